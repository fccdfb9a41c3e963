studies:
  batches:
    title: KG against interval estimation when measurements come in batches
    question: >-
      A batch of q measurements is chosen before any of their results is seen. Does KG keep up with interval estimation
      as q grows, when that is tuned for each problem and batch size?
    replications: 20000
    tuning_replications: 2000
    figures: []
    problems:
      known: &known
        {type: normal, label: Known noise, alternatives: 30, mean: 0, sd: 1, noise_sd: 1.2, budget: 72, vary: {parallel: [1, 2, 6, 12]}}
      unknown:
        <<: *known
        label: Unknown noise
        alternatives: 10
        noise_sd: 2
        budget: 120
        belief: {type: normal_gamma, first_stage: 3}
      successes: {type: beta_bernoulli, label: Successes, alternatives: 20, budget: 120, vary: {parallel: [1, 2, 6, 12]}}
    policies:
      kg: {type: kg, ties: random}
      interval_estimation: {type: interval_estimation, ties: random, tune: {z: {low: 1, high: 4, points: 4}}}
    claims:
      - <<: &pair {type: beats, policy: kg, rivals: interval_estimation}
        says: With known noise, KG beats tuned interval estimation in batches of 2 and 6.
        problems: [known-2, known-6]
      - <<: *pair
        says: With unknown noise, KG beats tuned interval estimation in batches of 2 and 6.
        problems: [unknown-2, unknown-6]
      - <<: *pair
        says: With successes and failures, KG beats tuned interval estimation in batches of 2 and 6.
        problems: [successes-2, successes-6]
