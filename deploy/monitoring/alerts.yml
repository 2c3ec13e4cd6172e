# For one cluster. docs/monitoring.md describes the metrics.
groups:
  - name: osteon
    rules:
      - alert: OsteonCoordinatorDown
        expr: up{job="osteon"} == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A coordinator cannot be scraped.
          description: Check its process, its certificate and the scrape token.

      - alert: OsteonUnreachable
        expr: absent(up{job="osteon"} == 1)
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: No coordinator can be scraped.
          description: Check the coordinators, and that the job osteon has targets.

      - alert: OsteonDatabaseDown
        expr: osteon_database_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A coordinator cannot reach Postgres.
          description: Check Postgres and the way to it. Work waits meanwhile.

      - alert: OsteonNoWorkers
        expr: max(osteon_jobs{state="queued"}) > 0 and max(osteon_workers) == 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: Jobs are queued, and there is no worker.
          description: Start workers, or read their logs for a refused token.

      - alert: OsteonQueueSlow
        expr: max(osteon_queue_age_seconds) > 3600
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: A job has been ready for over an hour.
          description: Add workers, or look for a batch of a higher priority.

      - alert: OsteonRetries
        expr: sum by (cause) (increase(osteon_job_retries_total[15m])) > 10
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Jobs keep being tried again.
          description: Look up the cause under Failures in docs/cluster.md.

      - alert: OsteonBuildFaults
        expr: sum(increase(osteon_builds_ended_total{outcome="fault"}[30m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A build failed, and not because of its input.
          description: Read the failure with osteon status, mend the cause, and run osteon retry.

      - alert: OsteonWorkerVersions
        expr: max(osteon_workers_of_other_version) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Workers of another engine version get no jobs.
          description: Finish the upgrade.

      - alert: OsteonRemovalStuck
        expr: max(osteon_objects_awaiting_removal) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Objects of deleted batches are still in the store.
          description: They may hold patient data. Check that coordinators may delete from the store.
