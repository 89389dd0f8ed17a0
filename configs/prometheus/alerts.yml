groups:
  - name: superstep
    rules:
      - alert: SuperstepMasterDown
        expr: up{job="superstep-master"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The master at {{ $labels.instance }} does not answer, and no job can run."

      - alert: SuperstepNoWorkers
        expr: superstep_workers{state="ready"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The master at {{ $labels.instance }} has no workers."

      # A dead worker drops out of discovery, so only the master's count shows it.
      - alert: SuperstepWorkerLost
        expr: increase(superstep_workers_lost_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A worker of {{ $labels.instance }} went away without draining."

      - alert: SuperstepJobsFailing
        expr: increase(superstep_jobs_ended_total{state="failed"}[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "Jobs keep failing on {{ $labels.instance }}; see superstep jobs list."

      # Loading and writing run no supersteps, hence the long wait.
      - alert: SuperstepJobStalled
        expr: superstep_jobs{state="running"} > 0 and ignoring (state) increase(superstep_supersteps_total[5m]) == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The job on {{ $labels.instance }} has not finished a superstep in half an hour."

      - alert: SuperstepCheckpointsFailing
        expr: >-
          increase(superstep_checkpoints_total{result="failed"}[15m]) > 0
          unless ignoring (result) increase(superstep_checkpoints_total{result="saved"}[15m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot save checkpoints; is its --state full, or out of the workers' reach?"

      - alert: SuperstepRecoveringOften
        expr: increase(superstep_recoveries_total[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "Jobs on {{ $labels.instance }} keep starting again."

      - alert: SuperstepPartitionSkew
        expr: superstep_partition_skew_ratio > 2 and ignoring (state) superstep_jobs{state="running"} > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "One partition on {{ $labels.instance }} has over twice its share of the edges."

      - alert: SuperstepWorkerMemoryHigh
        expr: superstep_memory_bytes / (superstep_worker_memory_budget_bytes > 0) > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.worker }} uses over 90% of its memory budget."

      - alert: SuperstepJobOverBudget
        expr: increase(superstep_worker_over_budget_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A job has failed for want of memory on worker {{ $labels.worker }}."
