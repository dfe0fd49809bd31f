state: .
retention: 1000y
monitors:
  - name: orders
    source: http
    time: t
    window: 2m
    slide: 1m
    reference: { learn: 8m }
    sample: 50
    by: [country]
    detectors: [fast-mmd, mmd-coreset, kpca]
