# promtool test rules alerts_test.yml
#
# Instance "a" has the fault, and the others come close to it. A check without exp_alerts expects none.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a master that is down, but not one that restarts
    interval: 1m
    input_series:
      - {series: 'up{job="superstep-master",instance="a"}', values: 1 0x5}
      - {series: 'up{job="superstep-master",instance="b"}', values: 1 1 1 0 1 1}
      - {series: 'up{job="other",instance="c"}', values: 0x5}
    alert_rule_test:
      - {alertname: SuperstepMasterDown, eval_time: 2m}
      - alertname: SuperstepMasterDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, job: superstep-master}
            exp_annotations: {summary: "The master at a does not answer, and no job can run."}

  - name: no worker is ready
    interval: 1m
    input_series:
      - {series: 'superstep_workers{state="ready",instance="a"}', values: 0x6}
      - {series: 'superstep_workers{state="ready",instance="b"}', values: 1x6}
      - {series: 'superstep_workers{state="draining",instance="b"}', values: 0x6}
    alert_rule_test:
      - {alertname: SuperstepNoWorkers, eval_time: 4m}
      - alertname: SuperstepNoWorkers
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, state: ready}
            exp_annotations: {summary: "The master at a has no workers."}

  - name: a lost worker, until a quarter of an hour has passed
    interval: 1m
    input_series:
      - {series: 'superstep_workers_lost_total{instance="a"}', values: 0 0 1x20}
      - {series: 'superstep_workers_lost_total{instance="b"}', values: 4 4 0x20}
    alert_rule_test:
      - alertname: SuperstepWorkerLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "A worker of a went away without draining."}
      - {alertname: SuperstepWorkerLost, eval_time: 18m}

  - name: many failed jobs, but not a few, nor cancelled ones
    interval: 1m
    input_series:
      - {series: 'superstep_jobs_ended_total{state="failed",instance="a"}', values: 0+1x15}
      - {series: 'superstep_jobs_ended_total{state="failed",instance="b"}', values: 0x7 2x7}
      - {series: 'superstep_jobs_ended_total{state="cancelled",instance="b"}', values: 0+1x15}
    alert_rule_test:
      - alertname: SuperstepJobsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, state: failed}
            exp_annotations: {summary: "Jobs keep failing on a; see superstep jobs list."}

  - name: a stalled job, but not a slow one, nor an idle master
    interval: 1m
    input_series:
      - {series: 'superstep_jobs{state="running",instance="a"}', values: 1x40}
      - {series: 'superstep_supersteps_total{instance="a"}', values: 0 7x39}
      - {series: 'superstep_jobs{state="running",instance="b"}', values: 1x40}
      - {series: 'superstep_supersteps_total{instance="b"}', values: 0x19 1x20}
      - {series: 'superstep_jobs{state="running",instance="c"}', values: 0x40}
      - {series: 'superstep_supersteps_total{instance="c"}', values: 7x40}
    alert_rule_test:
      - {alertname: SuperstepJobStalled, eval_time: 34m}
      - alertname: SuperstepJobStalled
        eval_time: 37m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, state: running}
            exp_annotations: {summary: "The job on a has not finished a superstep in half an hour."}

  - name: all checkpoints fail, and not just some
    interval: 1m
    input_series:
      - {series: 'superstep_checkpoints_total{result="failed",instance="a"}', values: 0+1x5}
      - {series: 'superstep_checkpoints_total{result="saved",instance="a"}', values: 9x5}
      - {series: 'superstep_checkpoints_total{result="failed",instance="b"}', values: 0+1x5}
      - {series: 'superstep_checkpoints_total{result="saved",instance="b"}', values: 0+1x5}
    alert_rule_test:
      - alertname: SuperstepCheckpointsFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, result: failed}
            exp_annotations: {summary: "a cannot save checkpoints; is its --state full, or out of the workers' reach?"}

  - name: many recoveries, but not two
    interval: 1m
    input_series:
      - {series: 'superstep_recoveries_total{instance="a"}', values: 0x24 0+1x5}
      - {series: 'superstep_recoveries_total{instance="b"}', values: 0x15 2x14}
    alert_rule_test:
      - alertname: SuperstepRecoveringOften
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Jobs on a keep starting again."}

  - name: skew, but only while a job runs
    interval: 1m
    input_series:
      - {series: 'superstep_partition_skew_ratio{instance="a"}', values: 3x15}
      - {series: 'superstep_jobs{state="running",instance="a"}', values: 1x15}
      - {series: 'superstep_partition_skew_ratio{instance="b"}', values: 3x15}
      - {series: 'superstep_jobs{state="running",instance="b"}', values: 0x15}
      - {series: 'superstep_partition_skew_ratio{instance="c"}', values: 1.5x15}
      - {series: 'superstep_jobs{state="running",instance="c"}', values: 1x15}
    alert_rule_test:
      - alertname: SuperstepPartitionSkew
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: info, instance: a}
            exp_annotations: {summary: "One partition on a has over twice its share of the edges."}

  - name: memory near the budget, if there is a budget
    interval: 1m
    input_series:
      - {series: 'superstep_memory_bytes{worker="a"}', values: 95x5}
      - {series: 'superstep_worker_memory_budget_bytes{worker="a"}', values: 100x5}
      - {series: 'superstep_memory_bytes{worker="b"}', values: 85x5}
      - {series: 'superstep_worker_memory_budget_bytes{worker="b"}', values: 100x5}
      - {series: 'superstep_memory_bytes{worker="c"}', values: 95x5}
      - {series: 'superstep_worker_memory_budget_bytes{worker="c"}', values: 0x5}
    alert_rule_test:
      - alertname: SuperstepWorkerMemoryHigh
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, worker: a}
            exp_annotations: {summary: "Worker a uses over 90% of its memory budget."}

  - name: a job over its budget, but not one long ago
    interval: 1m
    input_series:
      - {series: 'superstep_worker_over_budget_total{worker="a"}', values: 0 0 1 1}
      - {series: 'superstep_worker_over_budget_total{worker="b"}', values: 2x3}
    alert_rule_test:
      - alertname: SuperstepJobOverBudget
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, worker: a}
            exp_annotations: {summary: "A job has failed for want of memory on worker a."}
