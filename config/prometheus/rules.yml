# docs/operations.md has a runbook for each alert.
groups:
  - name: driftd
    rules:
      # One alert for each field that pages, and one with no field for the stream as a whole.
      # Drop this rule if driftd posts to Alertmanager itself, whose alert also says what changed.
      - alert: DataDrift
        # A daemon that dies has not mended anything, so its alerts stand until it is back.
        expr: >-
          driftd_field_incidents_open{severity="page"} > 0
          or ignoring (severity) max without (alertname, alertstate) (
            ALERTS{alertname="DataDrift", alertstate="firing"} and on (job, instance) up == 0)
        labels: { severity: warning }
        annotations:
          summary: "{{ or $labels.field \"The data\" }} of {{ $labels.monitor }} has changed."
      # A target that was driftd within a day and does not answer; or no driftd at all.
      - alert: DriftdDown
        expr: (up == 0 and on (job, instance) max_over_time(driftd_build_info[1d])) or (absent(driftd_build_info) unless on () (up == 0 and on (job, instance) max_over_time(driftd_build_info[1d])))
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "driftd does not answer, so no data is watched." }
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
