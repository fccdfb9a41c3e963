studies:
  shared_noise:
    title: Common random numbers (Frazier, section 2.8)
    question: >-
      Alternatives that are simulated on one seed share part of their noise, which then cancels in comparisons. Is that
      worth more than KG's way of measuring, and can KG have both by choosing the seed too?
    replications: 5000
    figures: [curves]
    log_scale: true
    problems:
      weak: &weak {type: shared_noise, noise_sd: 3, correlation: 0.25, seeds: 40, budget: 100, label: Correlation 0.25}
      medium: {<<: *weak, correlation: 0.5, label: Correlation 0.5}
      strong: {<<: *weak, correlation: 0.9, label: Correlation 0.9}
    policies:
      chosen: {type: kg, ties: random, measures: chosen, label: KG that chooses the seed}
      kg: {type: kg, ties: random, measures: fresh, label: "KG (new seeds)"}
      kn: {type: kn, delta: 0.5, first_stage: 5, measures: in_turn, label: "KN (common seeds)"}
      equal_common: {type: round_robin, measures: in_turn, label: "Equal allocation (common seeds)"}
      equal: {type: round_robin, measures: fresh, label: "Equal allocation (new seeds)"}
    claims:
      - type: beats
        says: Common random numbers can be worth more than KG, if KG cannot use them.
        source: Frazier 2009, §2.8
        origin: hypothesis
        comment: The dissertation says that they may. This is at a correlation of 0.9, with KN cut off at KG's budget.
        policy: kn
        rivals: kg
        problems: strong
      - {type: beats, says: At a correlation of 0.25 they are not., policy: kg, rivals: [kn, equal_common], problems: weak}
      - {type: beats, says: KG that chooses the seed beats KG on new seeds and KN., policy: chosen, rivals: [kg, kn], problems: [medium, strong]}
