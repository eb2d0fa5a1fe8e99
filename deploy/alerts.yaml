# Prometheus alert rules for `kith serve --listen`. Every replica reports every audience, hence the max.
groups:
  - name: kith
    rules:
      - alert: KithDown
        expr: absent(kith_state_up == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No kith replica is running and able to read Neo4j, so nobody who opts out gets an exit.
      - alert: KithNotEnforcing
        expr: time() - max by (audience) (kith_last_enforcement_timestamp_seconds) > 300 and max by (audience) (kith_audience_size) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Opt-outs have not been taken out of {{ $labels.audience }} for five minutes. `kith enforce` has the cause."
      - alert: KithEventsWaiting
        expr: max by (audience) (kith_waiting_events) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Events of {{ $labels.audience }} have not reached Kafka. Check the cluster; kith sends them once it answers."
      - alert: KithAudienceStale
        expr: max by (audience) (kith_audience_stale) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.audience }} has missed a scheduled sync. `kith status` has the cause."
      - alert: KithAudienceHeld
        expr: max by (audience) (kith_audience_held) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.audience }} is held back. `kith status` has the numbers."
      - alert: KithRunsFailing
        # The counter also sees runs that failed before they could be stored.
        expr: max by (audience) (kith_audience_failed_runs) >= 3 or (sum by (audience) (increase(kith_runs_total{status="failed"}[1h])) >= 3 unless sum by (audience) (increase(kith_runs_total{status!="failed"}[15m])) > 0)
        labels: {severity: warning}
        annotations:
          summary: "Runs of {{ $labels.audience }} keep failing. `kith status` has the error."
