studies:
  optimal_stopping:
    title: What KG's stopping rule loses (Frazier, section 3.3)
    question: >-
      KG stops when no single measurement repays its price, though several together might. On problems small enough to
      solve exactly, how much earlier than the best rule does it stop, and what does that lose?
    checks:
      linear:
        type: optimal_stopping
        label: A fixed price for each measurement
        cost: [0.001, 0.002, 0.003, 0.01, 0.03, 0.1]
        priors:
          little noise: {type: normal, mean: [0, 0], sd: 1, noise_sd: 1, budget: 24}
          much noise: {type: normal, mean: [0, 0.5], sd: 1, noise_sd: 4, budget: 24}
          three alternatives: {type: normal, mean: [0, 0.2, -0.1], sd: 1, noise_sd: 1, budget: 4}
    claims:
      - type: holds
        says: KG's rule never stops later than the best rule.
        source: Frazier 2009, proposition 3.3.1
        check: linear
        statement: Proposition 3.3.1
      - type: holds
        says: It keeps at least 90% of the optimal net gain.
        check: linear
        statement: most of the optimal
        strict: true
