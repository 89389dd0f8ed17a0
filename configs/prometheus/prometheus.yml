global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# The alerts go by these job names. Neither job needs the cluster's token.
scrape_configs:
  - job_name: superstep-master
    static_configs:
      - targets: ["127.0.0.1:7400"]

  # The master lists the workers that have joined, each with its name in the label "worker".
  - job_name: superstep-worker
    http_sd_configs:
      - url: http://127.0.0.1:7400/discovery
        refresh_interval: 15s
