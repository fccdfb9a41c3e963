studies:
  frazier_2_budgets:
    title: KG's lead at small and large budgets (Frazier, section 2.7)
    question: >-
      The paper says that KG does particularly well when the budget is not much larger than the number of alternatives.
      These are the 100 problems of figure 2.1, each with 1, 3 and 10 measurements per alternative.
    replications: 100
    figures: [bars]
    problems:
      small: &random {type: frazier_random, count: 100, budget: {per_alternative: 1}, label: 1 measurement per alternative}
      medium: {<<: *random, budget: {per_alternative: 3}, label: 3 measurements per alternative}
      large: {<<: *random, budget: {per_alternative: 10}, label: 10 measurements per alternative}
    policies:
      kg: {type: kg}
      ocba: {type: ocba}
      lls: {type: lls}
      interval_estimation: {type: interval_estimation, z: 3.1}
    claims:
      - type: largest_lead
        says: KG's lead over its three closest rivals is largest at the smallest budget.
        source: Frazier 2009, §2.7
        headline: true
        policy: kg
        rivals: [ocba, lls, interval_estimation]
        problems: [small, medium, large]
