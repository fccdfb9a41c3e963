studies:
  calibration:
    title: Is the advice as sure as it should be?
    question: >-
      The model of `suggest` is given tables of random measurements from truths that it was not made for. Do its
      95% intervals hold the truth, and is the alternative that looks best the best as often as it says?
    checks:
      model: {type: calibration, label: The model of suggest, measurements: [6, 12, 25, 50, 100], replications: 200}
    claims:
      - {type: holds, says: "95% intervals cover at least 90%.", check: model, statement: intervals, strict: true}
      - {type: holds, says: P(best) is within 0.1 of its hit rate., check: model, statement: P(best), strict: true}
