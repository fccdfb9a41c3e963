studies:
  online_correlated:
    title: Online KG on correlated beliefs (Powell)
    question: >-
      Every measurement is also a reward, and neighbouring alternatives are alike. Index policies value each alternative
      alone. Does online KG gain from valuing what a measurement says about the others? The set-up is ours.
    replications: 10000
    tuning_replications: 2000
    figures: [curves]
    problems:
      line: {type: gaussian_process, label: 50 points on a line, levels: 50, length_scale: 0.1, noise_sd: 1, objective: online, budget: 50}
    policies:
      online_kg: {type: online_kg, ties: random}
      unrelated: {type: online_kg, ties: random, belief: independent, label: "Online KG (ignoring correlations)"}
      interval_estimation: {type: interval_estimation, ties: random, label: "Interval estimation (tuned)", tune: {z: [0.5, 1, 1.5, 2]}}
      thompson: {type: thompson}
      exploitation: {type: exploitation, ties: random}
    claims:
      - {type: beats, says: Online KG gains from the correlations., policy: online_kg, rivals: unrelated}
      - {type: beats, says: It beats Thompson sampling and exploitation on the same belief., policy: online_kg, rivals: [thompson, exploitation]}
      - {type: beats, says: It beats tuned interval estimation on the same belief., policy: online_kg, rivals: interval_estimation}
