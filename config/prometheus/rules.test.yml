# promtool test rules config/prometheus/rules.test.yml
rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'driftd_field_incidents_open{monitor="orders",severity="page"}', values: _x6 1x60 }
      - { series: 'driftd_field_incidents_open{monitor="payments",field="price",severity="page"}', values: _x6 1x60 }
      - { series: 'driftd_field_incidents_open{monitor="payments",field="tax",severity="page"}', values: _x6 1x60 }
      - { series: 'driftd_field_incidents_open{monitor="sensors",field="temp",severity="notice"}', values: 1x66 }
    alert_rule_test:
      - { eval_time: 3m, alertname: DataDrift, exp_alerts: [] }
      - eval_time: 66m
        alertname: DataDrift
        exp_alerts:
          - exp_labels: { monitor: orders, severity: warning }
            exp_annotations: { summary: "The data of orders has changed." }
          - exp_labels: { monitor: payments, field: price, severity: warning }
            exp_annotations: { summary: "price of payments has changed." }
          - exp_labels: { monitor: payments, field: tax, severity: warning }
            exp_annotations: { summary: "tax of payments has changed." }
  - interval: 1m
    input_series:
      - { series: 'driftd_consumer_lag{monitor="orders"}', values: 0+5000x90 }
      - { series: 'driftd_consumer_lag{monitor="catching-up"}', values: 900000-9000x90 }
    alert_rule_test:
      - { eval_time: 10m, alertname: DriftdLagging, exp_alerts: [] }
      - eval_time: 66m
        alertname: DriftdLagging
        exp_alerts:
          - exp_labels: { monitor: orders, severity: warning }
            exp_annotations: { summary: "orders is falling behind its topic." }
  - interval: 1m
    input_series:
      - { series: 'driftd_last_evaluation_timestamp_seconds{monitor="orders"}', values: 0x90 }
      - { series: 'driftd_last_evaluation_timestamp_seconds{monitor="busy"}', values: 0+60x90 }
    alert_rule_test:
      - { eval_time: 50m, alertname: DriftdEvaluationStalled, exp_alerts: [] }
      - eval_time: 66m
        alertname: DriftdEvaluationStalled
        exp_alerts:
          - exp_labels: { monitor: orders, severity: warning }
            exp_annotations: { summary: "orders has judged no window for an hour." }
  - interval: 1m
    input_series:
      - { series: 'driftd_events_total{monitor="orders"}', values: 0+1000x90 }
      - { series: 'driftd_events_rejected_total{monitor="orders",reason="malformed"}', values: 0+1x20 70+50x70 }
    alert_rule_test:
      - { eval_time: 20m, alertname: DriftdRejectingEvents, exp_alerts: [] }
      - eval_time: 66m
        alertname: DriftdRejectingEvents
        exp_alerts:
          - exp_labels: { monitor: orders, severity: warning }
            exp_annotations: { summary: "orders skips more than 1% of its events." }
  - interval: 1m
    input_series:
      - { series: 'driftd_monitor_up{monitor="orders"}', values: 1x5 0x90 }
    alert_rule_test:
      - { eval_time: 8m, alertname: DriftdMonitorDown, exp_alerts: [] }
      - eval_time: 66m
        alertname: DriftdMonitorDown
        exp_alerts:
          - exp_labels: { monitor: orders, severity: critical }
            exp_annotations: { summary: "orders has failed, cannot read its events, or cannot save its state." }
  - interval: 1m
    input_series:
      - { series: 'driftd_sink_failures_total{sink="slack"}', values: 0x5 1+2x90 }
    alert_rule_test:
      - { eval_time: 10m, alertname: DriftdSinkFailing, exp_alerts: [] }
      - eval_time: 66m
        alertname: DriftdSinkFailing
        exp_alerts:
          - exp_labels: { sink: slack, severity: warning }
            exp_annotations: { summary: "Alerts are not reaching slack." }
  - interval: 1m
    input_series:
      - { series: 'driftd_sink_refusals_total{sink="slack"}', values: 0x5 1x90 }
    alert_rule_test:
      - { eval_time: 4m, alertname: DriftdSinkRefusing, exp_alerts: [] }
      - eval_time: 10m
        alertname: DriftdSinkRefusing
        exp_alerts:
          - exp_labels: { sink: slack, severity: warning }
            exp_annotations: { summary: "slack refused a message, which is not sent again." }
      - { eval_time: 80m, alertname: DriftdSinkRefusing, exp_alerts: [] }
  - interval: 1m
    input_series:
      - { series: 'up{job="drift",instance="a"}', values: 1x9 0x29 1x20 }
      - { series: 'up{job="other",instance="b"}', values: 0x60 }
      - { series: 'driftd_build_info{job="drift",instance="a"}', values: 1x9 stale _x29 1x20 }
      - { series: 'driftd_field_incidents_open{job="drift",instance="a",monitor="orders",severity="page"}', values: 1x9 stale }
    alert_rule_test:
      - { eval_time: 9m, alertname: DriftdDown, exp_alerts: [] }
      - eval_time: 30m
        alertname: DriftdDown
        exp_alerts:
          - exp_labels: { job: drift, instance: a, severity: critical }
            exp_annotations: { summary: "driftd does not answer, so no data is watched." }
      - eval_time: 30m
        alertname: DataDrift
        exp_alerts:
          - exp_labels: { job: drift, instance: a, monitor: orders, severity: warning }
            exp_annotations: { summary: "The data of orders has changed." }
      - { eval_time: 45m, alertname: DriftdDown, exp_alerts: [] }
      - { eval_time: 45m, alertname: DataDrift, exp_alerts: [] }
  - interval: 1m
    input_series: []
    alert_rule_test:
      - eval_time: 5m
        alertname: DriftdDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "driftd does not answer, so no data is watched." }
