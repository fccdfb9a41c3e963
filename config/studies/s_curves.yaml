studies:
  s_curves:
    title: When one measurement is worth nothing, and KG(*) (Powell)
    question: >-
      In heavy noise the value of information is S-shaped, and KG, which values one measurement, is drawn to
      well-known alternatives that happen to be close. Does KG(*) rescue it, and what does it cost elsewhere?
    replications: 10000
    reference: kg_star
    figures: [curves]
    problems:
      trap:
        type: normal
        label: Two known leaders and four long shots
        mean: [0, 0, -1, -1, -1, -1]
        sd: [0.05, 0.05, 1, 1, 1, 1]
        noise_sd: 5
        budget: 200
      benign: {type: normal, label: Ten alike in light noise, alternatives: 10, mean: 0, sd: 1, noise_sd: 1, budget: 50}
    policies:
      kg: {type: kg, ties: random}
      kg_star: {type: kg_star, ties: random}
      equal_allocation: {type: equal_allocation, ties: random}
    checks:
      shape:
        type: s_curve
        label: S-curves
        priors:
          noise SD 2: {type: normal, mean: [0, -1], sd: 1, noise_sd: 2, budget: 60}
          noise SD 5: {type: normal, mean: [0, -1], sd: 1, noise_sd: 5, budget: 60}
    claims:
      - type: beats
        says: Where the value of information is S-shaped, KG(*) does better than KG.
        source: Powell 2010, The S-curve problem
        origin: hypothesis
        policy: kg_star
        rivals: kg
        problems: trap
      - type: similar
        says: In light noise, neither KG(*) nor KG costs a quarter more than the other.
        tolerance_from: The hypothesis names this limit itself.
        policy: kg_star
        rivals: kg
        problems: benign
      - type: holds
        says: The value of information is convex up to the stated point, and concave after it.
        check: shape
