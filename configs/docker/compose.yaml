# A master and three workers. Build bin/ first, as the Dockerfile says, and then:
#
#   export SUPERSTEP_SECRET=$(bin/superstep token --new-secret) GRAPHS=/srv/graphs
#   docker compose -f configs/docker/compose.yaml up --build --detach

x-node: &node
  build:
    context: ../..
    dockerfile: configs/docker/Dockerfile
  environment:
    SUPERSTEP_SECRET: ${SUPERSTEP_SECRET:?make one with superstep token --new-secret}
    SUPERSTEP_LISTEN: 0.0.0.0:7400
    SUPERSTEP_GOSSIP: 0.0.0.0:7401
    SUPERSTEP_RPC: 0.0.0.0:7402
    SUPERSTEP_DATA_ROOT: ${GRAPHS:?name the folder of the graphs by its absolute path}
    SUPERSTEP_LOG_FORMAT: json
  volumes:
    - state:/state
    # The path is the host's, so that a client there can name a graph as it sees it.
    - ${GRAPHS}:${GRAPHS}:ro
    # Large sorts spill here, so it is on disk.
    - /tmp
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  master:
    <<: *node
    command: [master, --state=/state]
    ports: ["127.0.0.1:${MASTER_PORT:-7400}:7400"]

  worker:
    <<: *node
    # Each would otherwise count on 80% of the host's memory.
    command: [worker, "--join=master:7401", "--memory=${WORKER_MEMORY:-2GiB}"]
    deploy:
      replicas: 3
    # Workers then stop first, while the master can still let them go.
    depends_on: [master]
    # A worker drains for up to 25 seconds.
    stop_grace_period: 30s

volumes:
  state:
