# A starter study. Edit it, then:
#   optlearn check study.yaml             validates it, and estimates its size
#   optlearn run study.yaml --cores 2     runs it; open reports/index.html afterwards
# `optlearn list` shows every policy and problem with its parameters.
studies:
  demo:                       # results go to results/demo, figures to reports/demo
    title: Which policy suits my problem?
    seed: 1
    replications: 5000        # four times as many halve the intervals; or ask for `precision: 0.005`
    traces: true              # keep every step, for the figure `run`
    figures: [curves, histograms, bars, quantiles, run]
    delta: 0.1                # a choice this close to the best still counts as good

    problems:
      small:
        type: normal          # each replication draws its truth from this prior
        mean: [0, 0.2, -0.1, 0.1, -0.3]
        sd: [1, 1, 2, 1, 1]
        noise_sd: 1.5         # of one measurement
        budget: 20            # or {per_alternative: 4}
        # vary: {noise_sd: [0.5, 1, 2, 4]}    # runs it at each, and draws the cost against them

    policies:                 # the first is the one that the others are compared with
      kg: {type: kg}
      ie:
        type: interval_estimation
        tune: {z: {low: 0, high: 5}}    # or a list of values; or fix it with z: 3.1
      thompson: {type: thompson}
      equal: {type: equal_allocation}

    claims:                   # optional: each becomes a row with a verdict
      - {type: beats, says: KG beats equal allocation., policy: kg, rivals: equal}
