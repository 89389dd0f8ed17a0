openapi: 3.0.3
info:
  title: Superstep server
  version: "1"
  description: Queries and updates on one graph, which `superstep serve` keeps in memory.
  license: {name: Apache-2.0}
security: [{}, {token: []}]
paths:
  /v1/rpq:
    summary: The pairs of vertices that a path expression joins
    description: >-
      A row is a source and a target, and with `witness` a walk.
    get:
      operationId: rpq
      parameters:
        - {$ref: '#/components/parameters/path'}
        - {$ref: '#/components/parameters/sources'}
        - {$ref: '#/components/parameters/targets'}
        - {$ref: '#/components/parameters/count'}
        - {$ref: '#/components/parameters/witness'}
        - {$ref: '#/components/parameters/base'}
        - {$ref: '#/components/parameters/prefix'}
        - {$ref: '#/components/parameters/strategy'}
        - {$ref: '#/components/parameters/explain'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: rpqByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/match:
    summary: The answers of a conjunctive query in SPARQL
    description: >-
      A row has the selected variables, which `columns` names. `ASK` gives one row of true or false.
    get:
      operationId: match
      parameters:
        - {$ref: '#/components/parameters/query'}
        - {$ref: '#/components/parameters/count'}
        - {$ref: '#/components/parameters/base'}
        - {$ref: '#/components/parameters/prefix'}
        - {$ref: '#/components/parameters/strategy'}
        - {$ref: '#/components/parameters/explain'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: matchByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/query:
    summary: The result of a select-where query
    description: >-
      A row is an edge: source, label and target. The root is "0".
    get:
      operationId: query
      parameters:
        - {$ref: '#/components/parameters/query'}
        - {$ref: '#/components/parameters/root'}
        - {$ref: '#/components/parameters/count'}
        - {$ref: '#/components/parameters/base'}
        - {$ref: '#/components/parameters/prefix'}
        - {$ref: '#/components/parameters/strategy'}
        - {$ref: '#/components/parameters/explain'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: queryByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/reach:
    summary: Whether a walk through matching vertices joins two vertices
    description: >-
      The one row has true or false, and with `witness` the walk.
    get:
      operationId: reach
      parameters:
        - {$ref: '#/components/parameters/path'}
        - {$ref: '#/components/parameters/from'}
        - {$ref: '#/components/parameters/goal'}
        - {$ref: '#/components/parameters/witness'}
        - {$ref: '#/components/parameters/base'}
        - {$ref: '#/components/parameters/prefix'}
        - {$ref: '#/components/parameters/strategy'}
        - {$ref: '#/components/parameters/explain'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: reachByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/route:
    summary: The cheapest walk through categories of vertices
    description: >-
      The one row has the cost, or null if there is no route, the path and the stops.
    get:
      operationId: route
      parameters:
        - {$ref: '#/components/parameters/path'}
        - {$ref: '#/components/parameters/from'}
        - {$ref: '#/components/parameters/to'}
        - {$ref: '#/components/parameters/before'}
        - {$ref: '#/components/parameters/exact'}
        - {$ref: '#/components/parameters/base'}
        - {$ref: '#/components/parameters/prefix'}
        - {$ref: '#/components/parameters/strategy'}
        - {$ref: '#/components/parameters/explain'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: routeByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/run/{program}:
    summary: A program of the run command
    description: >-
      A row is a vertex and its value. The local programs neighbors, walk and rwr give only the vertices
      that they visit, with the hops or the step.
    parameters:
      - {name: program, in: path, required: true, schema: {type: string}, example: neighbors}
    get:
      operationId: run
      parameters:
        - name: arguments
          in: query
          description: The program's own parameters, named as its flags are.
          style: form
          explode: true
          schema: {type: object, additionalProperties: {type: string}}
          example: {from: Ada, hops: '2'}
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: runByPost
      requestBody: {$ref: '#/components/requestBodies/Parameters'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/info:
    get:
      operationId: info
      summary: Rows of an item and a count, for the vertices, the edges and each label
      parameters:
        - {$ref: '#/components/parameters/limit'}
        - {$ref: '#/components/parameters/timeout'}
        - {$ref: '#/components/parameters/details'}
      responses:
        '200': {$ref: '#/components/responses/Answer'}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/update:
    post:
      operationId: update
      summary: Change the graph, wholly or not at all
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}
      responses:
        '200':
          description: The change is in the log, if there is one, and every later query sees it.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [version]
                properties:
                  version: {type: integer, description: The first version of the graph that has the change.}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/status:
    get:
      operationId: status
      summary: The graph, its hosts and its partitions
      responses:
        '200':
          description: The graph, its hosts and its partitions.
          content: {application/json: {schema: {$ref: '#/components/schemas/Status'}}}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/jobs:
    get:
      operationId: jobs
      summary: The latest 50 jobs, the oldest first
      responses:
        '200':
          description: The latest 50 jobs, the oldest first.
          content: {application/json: {schema: {$ref: '#/components/schemas/Jobs'}}}
        default: {$ref: '#/components/responses/Refusal'}
  /v1/jobs/{id}/supersteps:
    get:
      operationId: supersteps
      summary: The supersteps of a job so far
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: The supersteps of a job so far.
          content: {application/json: {schema: {$ref: '#/components/schemas/Supersteps'}}}
        default: {$ref: '#/components/responses/Refusal'}
  /healthz:
    get:
      operationId: healthz
      summary: Whether the process answers
      security: []
      responses:
        '200': {$ref: '#/components/responses/Text'}
  /readyz:
    get:
      operationId: readyz
      summary: Whether the graph is loaded
      security: []
      responses:
        '200': {$ref: '#/components/responses/Text'}
        '503': {$ref: '#/components/responses/Text'}
  /metrics:
    get:
      operationId: metrics
      summary: Metrics for Prometheus
      security: []
      responses:
        '200': {$ref: '#/components/responses/Text'}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the server has a secret. `superstep token` prints it.}
  parameters:
    path: {name: path, in: query, required: true, schema: {type: string}, description: "A path expression. In a URL, + must be written as %2B."}
    query: {name: query, in: query, required: true, schema: {type: string}, description: "The text of the query."}
    sources: {name: from, in: query, schema: {type: array, items: {type: string}}, description: "The vertices at which a path may start. The default is all."}
    targets: {name: to, in: query, schema: {type: array, items: {type: string}}, description: "The vertices at which a path may end. The default is all."}
    from: {name: from, in: query, required: true, schema: {type: string}, description: "The vertex at the start."}
    to: {name: to, in: query, schema: {type: string}, description: "The vertex at the end."}
    root: {name: root, in: query, schema: {type: string}, description: "The vertex that $db starts from."}
    before: {name: before, in: query, schema: {type: array, items: {type: string}}, description: "Pairs of the form A:B, which restrict the order of categories."}
    count: {name: count, in: query, schema: {type: boolean}, description: "Give only the number of answers."}
    witness: {name: witness, in: query, schema: {type: boolean}, description: "Add a shortest matching walk."}
    exact: {name: exact, in: query, schema: {type: boolean}, description: "Have every vertex of the walk spell a letter of the path."}
    base: {name: base, in: query, schema: {type: string}, description: "The IRI that relative ones are resolved against."}
    prefix: {name: prefix, in: query, schema: {type: array, items: {type: string}}, description: "Prefixes of the form NAME=IRI."}
    strategy: {name: strategy, in: query, schema: {type: string}, description: "One of the strategies of the command of the same name."}
    explain: {name: explain, in: query, schema: {type: boolean}, description: "Give the plan in place of the answer."}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1}, description: "The most rows, up to the server's --max-rows."}
    timeout: {name: timeout, in: query, schema: {type: string}, description: "A deadline such as 500ms, up to the server's --timeout."}
    details: {name: details, in: query, schema: {type: boolean}, description: "Say how the query was answered, and list it among the jobs."}
    goal: {name: to, in: query, required: true, schema: {type: string}, description: "The vertex at the end."}
  requestBodies:
    Parameters:
      description: The parameters of the GET, in at most 1 MiB. One that may be repeated takes a value or a list.
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties:
              oneOf: [{type: string}, {type: number}, {type: boolean}, {type: array, items: {type: string}}]
          example: {path: knows+, from: [Ada, Bo], limit: 100}
  responses:
    Answer:
      description: The answer on one version of the graph.
      content: {application/json: {schema: {$ref: '#/components/schemas/Answer'}}}
    Refusal:
      description: >-
        400 for a mistake in the request or the query, 401 or 403 without leave, 404 for an unknown program or job,
        408 for a body that does not arrive within the timeout,
        413 for too large a body, 422 for a query that the graph or a limit does not allow, 429 under overload,
        500 if a program panics or the log fails, 503 while the graph is not loaded, and 504 at the deadline.
      content: {application/json: {schema: {$ref: '#/components/schemas/Refusal'}}}
    Text:
      description: Plain text.
      content: {text/plain: {schema: {type: string}}}
  schemas:
    Answer:
      type: object
      additionalProperties: false
      oneOf: [{required: [rows]}, {required: [count]}, {required: [plan]}]
      properties:
        rows:
          type: array
          description: In no particular order.
          items: {type: array, items: {nullable: true}}
        count: {type: integer}
        plan: {type: string}
        columns: {type: array, items: {type: string}, description: 'Given for match, and with details.'}
        truncated: {type: boolean, description: Set if there are more rows than the limit.}
        warnings: {type: array, items: {type: string}}
        details:
          type: object
          additionalProperties: false
          required: [version, seconds, scope, restarts, job]
          properties:
            version: {type: integer}
            seconds: {type: number}
            scope:
              type: string
              enum: [local, cross, whole]
              description: In one partition; on the whole graph after leaving partitions; or there at once.
            partition: {type: integer}
            restarts: {type: integer, description: The partitions that the query has left.}
            job: {type: string}
    Refusal:
      type: object
      additionalProperties: false
      required: [error]
      properties:
        error: {type: string}
        line: {type: integer, description: 'With column, the place of a mistake in the query.'}
        column: {type: integer}
    Change:
      type: object
      description: Applied in the order of these fields, in at most 4 MiB. What is to be removed need not exist.
      additionalProperties: false
      properties:
        remove_edges:
          type: array
          description: Removes all edges with the same ends and label.
          items: {$ref: '#/components/schemas/Edge'}
        remove_vertices: {type: array, items: {type: string}, description: Also removes their edges.}
        set_vertices:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name]
            properties:
              name: {type: string}
              labels: {type: array, items: {type: string}, description: 'If given, they replace those that it has.'}
              properties: {type: object, additionalProperties: {type: string}, description: An empty value removes one.}
        add_edges:
          type: array
          description: Also adds the ends that are missing.
          items: {$ref: '#/components/schemas/Edge'}
    Edge:
      type: object
      additionalProperties: false
      required: [source, target]
      properties:
        source: {type: string}
        label: {type: string}
        target: {type: string}
        weight: {type: number, description: Only for a new edge. The default is 1.}
    Status:
      type: object
      additionalProperties: false
      required: [graph, ready, version, vertices, edges, queries, hosts, partitions]
      properties:
        graph: {type: string}
        ready: {type: boolean}
        version: {type: integer}
        vertices: {type: integer}
        edges: {type: integer}
        queries: {type: object, additionalProperties: {type: integer}, description: 'Answered so far, by scope.'}
        hosts: {type: array, items: {type: string}}
        partitions:
          type: array
          items:
            type: object
            additionalProperties: false
            properties:
              id: {type: integer}
              kind: {type: string, enum: [primary, copy, border]}
              host: {type: integer, description: A position in hosts.}
              set: {type: integer, description: 'From 1, or 0 for a border partition.'}
              part: {type: integer}
              vertices: {type: integer}
              inner_edges: {type: integer}
              cross_edges: {type: integer}
              bytes: {type: integer}
              queries: {type: integer}
              load: {type: number, description: A moving mean of its queries in a second.}
    Jobs:
      type: object
      additionalProperties: false
      required: [jobs]
      properties:
        jobs:
          type: array
          items:
            type: object
            additionalProperties: false
            properties:
              id: {type: string}
              request:
                type: object
                properties:
                  program: {type: string}
                  args: {type: object, additionalProperties: {type: array, items: {type: string}}}
              state: {type: string, enum: [running, succeeded, failed]}
              error: {type: string}
              submitted: {type: string, format: date-time}
              ended: {type: string, format: date-time}
              rows: {type: integer}
              memory:
                description: An estimate of what the query holds in each process in which it has been measured
                type: array
                items:
                  type: object
                  additionalProperties: false
                  required: [process, bytes, peak_bytes]
                  properties:
                    process: {type: string, description: 'The name of a worker, or "server"'}
                    bytes: {type: integer, description: At the latest measurement; 0 once the query has ended}
                    peak_bytes: {type: integer}
    Supersteps:
      type: object
      additionalProperties: false
      required: [supersteps]
      properties:
        supersteps:
          type: array
          description: At most 512 points. In a long job each has the sums of several supersteps.
          items:
            type: object
            additionalProperties: false
            properties:
              phase: {type: string}
              supersteps: {type: integer}
              seconds: {type: number}
              active: {type: integer}
              messages: {type: integer}
              reported:
                type: object
                description: The last value of each number that the program has reported after these supersteps.
                additionalProperties:
                  oneOf: [{type: number}, {type: string, enum: [NaN, +Inf, -Inf]}]
