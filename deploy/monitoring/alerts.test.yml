# promtool test rules alerts.test.yml. Each series has one sample a minute.
rule_files:
  - alerts.yml

tests:
  - interval: 1m
    input_series:
      - series: up{instance="a",job="osteon"}
        values: 1x9 0x20
      - series: up{instance="b",job="osteon"}
        values: 1x30
    alert_rule_test:
      - { alertname: OsteonCoordinatorDown, eval_time: 9m, exp_alerts: [] }
      - { alertname: OsteonCoordinatorDown, eval_time: 14m, exp_alerts: [] }
      - alertname: OsteonCoordinatorDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, job: osteon, instance: a }
            exp_annotations:
              summary: A coordinator cannot be scraped.
              description: Check its process, its certificate and the scrape token.

  - interval: 1m
    input_series:
      - series: up{instance="a",job="osteon"}
        values: 0x30
      - series: up{instance="b",job="osteon"}
        values: 1x9 0x20
    alert_rule_test:
      - { alertname: OsteonUnreachable, eval_time: 9m, exp_alerts: [] }
      - { alertname: OsteonUnreachable, eval_time: 11m, exp_alerts: [] }
      - alertname: OsteonUnreachable
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No coordinator can be scraped.
              description: Check the coordinators, and that the job osteon has targets.

  - interval: 1m
    input_series:
      - series: osteon_database_up{instance="a"}
        values: 1x9 0x20
      - series: osteon_database_up{instance="b"}
        values: 1x30
    alert_rule_test:
      - { alertname: OsteonDatabaseDown, eval_time: 9m, exp_alerts: [] }
      - { alertname: OsteonDatabaseDown, eval_time: 11m, exp_alerts: [] }
      - alertname: OsteonDatabaseDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations:
              summary: A coordinator cannot reach Postgres.
              description: Check Postgres and the way to it. Work waits meanwhile.

  - interval: 1m
    input_series:
      - series: osteon_jobs{state="queued"}
        values: 0x14 5x45
      - series: osteon_workers
        values: 0x14 2x14 0x30
    alert_rule_test:
      - { alertname: OsteonNoWorkers, eval_time: 14m, exp_alerts: [] }
      - { alertname: OsteonNoWorkers, eval_time: 29m, exp_alerts: [] }
      - { alertname: OsteonNoWorkers, eval_time: 39m, exp_alerts: [] }
      - alertname: OsteonNoWorkers
        eval_time: 41m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Jobs are queued, and there is no worker.
              description: Start workers, or read their logs for a refused token.

  - interval: 1m
    input_series:
      - series: osteon_queue_age_seconds{instance="a"}
        values: 3000x19 4000x20
      - series: osteon_queue_age_seconds{instance="b"}
        values: 3000x19 4000x20
    alert_rule_test:
      - { alertname: OsteonQueueSlow, eval_time: 19m, exp_alerts: [] }
      - { alertname: OsteonQueueSlow, eval_time: 34m, exp_alerts: [] }
      - alertname: OsteonQueueSlow
        eval_time: 36m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A job has been ready for over an hour.
              description: Add workers, or look for a batch of a higher priority.

  - interval: 1m
    input_series:
      - series: osteon_job_retries_total{instance="a",cause="store"}
        values: 0x9 2x19 2+0.5x30
      - series: osteon_job_retries_total{instance="b",cause="store"}
        values: 0x29 0+0.5x30
    alert_rule_test:
      - { alertname: OsteonRetries, eval_time: 25m, exp_alerts: [] }
      - alertname: OsteonRetries
        eval_time: 55m
        exp_alerts:
          - exp_labels: { severity: warning, cause: store }
            exp_annotations:
              summary: Jobs keep being tried again.
              description: Look up the cause under Failures in docs/cluster.md.

  - interval: 1m
    input_series:
      - series: osteon_builds_ended_total{outcome="bad_input"}
        values: 0+1x60
      - series: osteon_builds_ended_total{outcome="fault"}
        values: 0x19 1x40
    alert_rule_test:
      - { alertname: OsteonBuildFaults, eval_time: 19m, exp_alerts: [] }
      - { alertname: OsteonBuildFaults, eval_time: 55m, exp_alerts: [] }
      - alertname: OsteonBuildFaults
        eval_time: 21m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A build failed, and not because of its input.
              description: Read the failure with osteon status, mend the cause, and run osteon retry.

  - interval: 1m
    input_series:
      - series: osteon_workers_of_other_version
        values: 0x39 1x40
    alert_rule_test:
      - { alertname: OsteonWorkerVersions, eval_time: 39m, exp_alerts: [] }
      - { alertname: OsteonWorkerVersions, eval_time: 69m, exp_alerts: [] }
      - alertname: OsteonWorkerVersions
        eval_time: 71m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Workers of another engine version get no jobs.
              description: Finish the upgrade.

  - interval: 1m
    input_series:
      - series: osteon_objects_awaiting_removal
        values: 9x29 0x69 9x70
    alert_rule_test:
      - { alertname: OsteonRemovalStuck, eval_time: 29m, exp_alerts: [] }
      - { alertname: OsteonRemovalStuck, eval_time: 99m, exp_alerts: [] }
      - alertname: OsteonRemovalStuck
        eval_time: 161m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Objects of deleted batches are still in the store.
              description: They may hold patient data. Check that coordinators may delete from the store.
