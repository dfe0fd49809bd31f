# docs/operations.md has a runbook for each alert.
groups:
  - name: driftd
    rules:
      # One alert for each field that pages, and one with no field for the stream as a whole.
      # Drop this rule if driftd posts to Alertmanager itself, whose alert also says what changed.
      - alert: DataDrift
        expr: driftd_field_incidents_open{severity="page"} > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ or $labels.field \"The data\" }} of {{ $labels.monitor }} has changed."
      - alert: DriftdLagging
        expr: driftd_consumer_lag > 10000 and deriv(driftd_consumer_lag[15m]) >= 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.monitor }} is falling behind its topic." }
      # Raise the limit above the longest window.
      - alert: DriftdEvaluationStalled
        expr: time() - driftd_last_evaluation_timestamp_seconds > 3600
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.monitor }} has judged no window for an hour." }
      - alert: DriftdRejectingEvents
        expr: sum without (reason) (rate(driftd_events_rejected_total[10m])) > 0.01 * rate(driftd_events_total[10m])
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.monitor }} skips more than 1% of its events." }
      - alert: DriftdMonitorDown
        expr: driftd_monitor_up == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.monitor }} has failed, cannot read its events, or cannot save its state." }
      - alert: DriftdSinkFailing
        expr: rate(driftd_sink_failures_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Alerts are not reaching {{ $labels.sink }}." }
      - alert: DriftdSinkRefusing
        expr: increase(driftd_sink_refusals_total[1h]) > 0
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.sink }} refused a message, which is not sent again." }
