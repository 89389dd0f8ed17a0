# superstep worker --config worker.yaml
#
# The keys are the names of the flags. Flags win over SUPERSTEP_* variables, and those over this file.

# The gossip address of the master, or of any members.
join:
  - 127.0.0.1:7401
# Without this the worker waits for a master for ever, and so outlives its restarts.
# join-timeout: 5m

# Port 0 is a free port, so that workers can share a host. The master tells Prometheus where they are.
gossip: 127.0.0.1:0
# HTTP and gRPC take free ports on the host of gossip. Name them if a firewall has to know them.
# listen: 0.0.0.0:7410
# rpc: 0.0.0.0:7412
# advertise: worker-1.example.com
# name: worker-1

# Any address but loopback needs the master's secret.
# secret-file: /etc/superstep/secret
# cert-file: /etc/superstep/worker.crt
# key-file: /etc/superstep/worker.key
# ca-file: /etc/superstep/ca.crt

# The defaults are all cores and 80% of the memory. Divide both among workers that share a host.
# threads: 8
# memory: 16GiB

# The default is the master's list.
# data-root: [/srv/graphs]

# Keep this below the time that the supervisor leaves between SIGTERM and SIGKILL.
drain-timeout: 25s
failure-timeout: 10s

log-level: info
log-format: json
# pprof: true
