state: .
retention: 1000y
monitors:
  - name: orders
    source: http
    time: t
    window: 2m
    sample: 50
    detectors: [fast-mmd]
