# superstep master --config master.yaml
#
# The keys are the names of the flags. Flags win over SUPERSTEP_* variables, and those over this file.

# HTTP serves clients and Prometheus. Workers join the gossip address, by TCP and UDP.
listen: 127.0.0.1:7400
gossip: 127.0.0.1:7401
# gRPC takes a free port on the host of gossip. Name one if a firewall has to know it.
# rpc: 0.0.0.0:7402
# Needed when a host with several networks picks the wrong one.
# advertise: master.example.com

# Any address but loopback needs a secret, the same in all processes: superstep token --new-secret
# secret-file: /etc/superstep/secret
# Your own certificates replace those derived from the secret, and put HTTP under TLS.
# cert-file: /etc/superstep/master.crt
# key-file: /etc/superstep/master.key
# ca-file: /etc/superstep/ca.crt

# Jobs, rows and checkpoints: a folder or an s3:// URL that every worker reaches under the same name.
state: /var/lib/superstep
# Jobs read and write only under these folders. Workers that name none use them too.
data-root:
  - /srv/graphs

# A lost worker costs a job the work since its last checkpoint.
checkpoint-interval: 1m
# checkpoint-every: 10

# Jobs that run at once share the threads and the memory of the workers.
max-jobs: 1
# A job starts on the workers that are there, so raise this if a graph needs the memory of several.
min-workers: 1
worker-timeout: 1m
# Shorter finds a cut network sooner, but may take a busy machine for a dead one.
failure-timeout: 10s
# The rows of these jobs take room in the state.
keep-jobs: 100

log-level: info
log-format: json
# pprof: true
