// Times igraph on an edge table of numbers, with a header and the source first and the target last in each
// row. It prints "name seconds checksum" for each analytic, as the best of three and without loading.
#include <igraph.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static igraph_t graph;
// start is the vertex named 0.
static igraph_integer_t start;

// A name that no edge has is no vertex, so the names are numbered as they appear.
static igraph_integer_t vertex(igraph_vector_int_t *numbers, igraph_integer_t *count, long name) {
  while (igraph_vector_int_size(numbers) <= name) igraph_vector_int_push_back(numbers, -1);
  if (VECTOR(*numbers)[name] < 0) VECTOR(*numbers)[name] = (*count)++;
  return VECTOR(*numbers)[name];
}

static void load(FILE *table) {
  igraph_vector_int_t numbers, ends;
  igraph_integer_t count = 0;
  igraph_vector_int_init(&numbers, 0);
  igraph_vector_int_init(&ends, 0);
  long source, target;
  for (int header = fscanf(table, "%*[^\n]"); header != EOF && fscanf(table, "%ld %*s %ld", &source, &target) == 2;) {
    igraph_vector_int_push_back(&ends, vertex(&numbers, &count, source));
    igraph_vector_int_push_back(&ends, vertex(&numbers, &count, target));
  }
  start = vertex(&numbers, &count, 0);
  igraph_create(&graph, &ends, count, IGRAPH_DIRECTED);
}

static double rank_of_start(igraph_vector_t *ranks, igraph_vector_int_t *unused) {
  igraph_pagerank(&graph, IGRAPH_PAGERANK_ALGO_PRPACK, ranks, NULL, igraph_vss_all(), IGRAPH_DIRECTED, 0.85, NULL, NULL);
  return VECTOR(*ranks)[start];
}

static double reached(igraph_vector_t *unused, igraph_vector_int_t *order) {
  igraph_bfs_simple(&graph, start, IGRAPH_OUT, order, NULL, NULL);
  return igraph_vector_int_size(order);
}

static double components(igraph_vector_t *unused, igraph_vector_int_t *membership) {
  igraph_integer_t count;
  igraph_connected_components(&graph, membership, NULL, &count, IGRAPH_WEAK);
  return count;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  FILE *table = argc == 2 ? fopen(argv[1], "r") : NULL;
  if (!table) {
    fputs("usage: igraph EDGES.tsv\n", stderr);
    return 2;
  }
  load(table);
  struct {
    const char *name;
    double (*run)(igraph_vector_t *, igraph_vector_int_t *);
  } analytics[] = {{"pagerank", rank_of_start}, {"bfs", reached}, {"wcc", components}};
  igraph_vector_t floats;
  igraph_vector_int_t integers;
  igraph_vector_init(&floats, 0);
  igraph_vector_int_init(&integers, 0);
  for (int i = 0; i < 3; i++) {
    double checksum, least = 0;
    for (int run = 0; run < 3; run++) {
      double seconds = -now();
      checksum = analytics[i].run(&floats, &integers);
      seconds += now();
      if (run == 0 || seconds < least) least = seconds;
    }
    printf("%s %f %.12g\n", analytics[i].name, least, checksum);
  }
}
