studies:
  batters:
    title: Finding the best hitter (Powell)
    question: >-
      Three batters have 36, 33 and 30 hits in 100 at-bats; the numbers are ours, as the article gives none.
      One more at-bat cannot change who looks best, so KG has nothing to go on, and watches at random.
      Does KG(*) do better?
    replications: 5000
    reference: kg_star
    figures: [curves]
    problems:
      team: {type: beta_bernoulli, label: Three batters, successes: [36, 33, 30], failures: [64, 67, 70], budget: 300}
    policies:
      kg: {type: kg, ties: random}
      kg_star: {type: kg_star, ties: random}
      thompson: {type: thompson}
      round_robin: {type: round_robin}
    checks:
      value: {type: batters, label: The value of watching, successes: [36, 33, 30], failures: [64, 67, 70]}
    claims:
      - type: holds
        says: One observation of a batter is worth nothing, and many are worth something.
        source: Powell 2010, closing section
        check: value
        strict: true
      - {type: beats, says: KG(*) beats KG on such a problem., policy: kg_star, rivals: kg}
