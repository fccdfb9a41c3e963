# Release 1.0.0 made the results beside this file.
studies:
  demo:
    replications: 1000
    block_size: 600
    tuning_replications: 200
    figures: [curves, difference, league]
    problems:
      rare: {type: fixed, truth: [0, 1], noise_sd: 1, budget: 42}
    policies:
      turn: round_robin
      ie: {type: interval_estimation, tune: {z: [0, 3]}}
    checks:
      shape: {type: s_curve, priors: {two: {type: normal, mean: [0, 1], sd: 1, noise_sd: 2, budget: 4}}}
    claims:
      - {type: level, says: Taking turns never loses., policy: turn, below: 1e-6}
      - {type: falls, says: Its cost falls., policy: turn, at: [2, 20]}
      - {type: tuned_near, says: The best z is near 3., problem: rare, policy: ie, value: 3}
