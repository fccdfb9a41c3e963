studies:
  goals:
    title: Measuring for one goal, and being judged by another (the tutorial's sections 4.5.2, 5.4 and 5.5)
    question: >-
      One function at 30 points is measured 20 times, by the one-step policy of each goal. Every panel scores all five
      by one goal's loss. What does it cost to have measured for the wrong one?
    replications: 25000
    figures: [curves, league]
    log_scale: true
    problems:
      best: &function {type: gaussian_process, levels: 30, length_scale: 0.15, noise_sd: 0.5, budget: 20, label: Highest value}
      target: {<<: *function, goal: &target {type: target, value: 0}, label: Closest to 0}
      safe: {<<: *function, goal: &safe {type: risk_averse, z: 2}, label: Highest μ − 2σ}
      squares: {<<: *function, goal: least_squares, label: Least squares}
      entropy: {<<: *function, goal: entropy, label: Entropy}
    policies:
      for_best: {type: kg, ties: random, goal: best, label: For the highest value}
      for_target: {type: kg, ties: random, goal: *target, label: For the target}
      for_safe: {type: kg, ties: random, goal: *safe, label: For a safe choice}
      for_squares: {type: kg, ties: random, goal: least_squares, label: For least squares}
      for_entropy: {type: kg, ties: random, goal: entropy, label: For entropy}
    claims:
      - type: beats
        says: To find the highest value, measuring for it beats measuring for a target or for the whole function.
        policy: for_best
        rivals: [for_target, for_squares, for_entropy]
        problems: best
      - type: beats
        says: To hit a target, measuring for it beats every other aim.
        policy: for_target
        rivals: [for_best, for_safe, for_squares, for_entropy]
        problems: target
      - type: beats
        says: For a safe choice, measuring for it beats every other aim.
        policy: for_safe
        rivals: [for_best, for_target, for_squares, for_entropy]
        problems: safe
      - type: beats
        says: To fit the whole function, least squares beats every other aim.
        policy: for_squares
        rivals: [for_best, for_target, for_safe, for_entropy]
        problems: squares
      - type: beats
        says: Measuring for entropy leaves the least of it.
        policy: for_entropy
        rivals: [for_best, for_target, for_safe, for_squares]
        problems: entropy
