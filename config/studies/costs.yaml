studies:
  costs:
    title: Measurements with different prices
    question: >-
      Ten alternatives look alike, but five cost ten times as much to measure. With a budget in money, does
      dividing the knowledge gradient by the price help?
    replications: 10000
    figures: [curves]
    problems:
      priced:
        type: normal
        label: Five at a price of 10, five at 1
        alternatives: 10
        mean: 0
        sd: 1
        noise_sd: 1
        cost: [10, 10, 10, 10, 10, 1, 1, 1, 1, 1]
        budget: 100
    policies:
      kg_per_cost: {type: kg_per_cost, ties: random}
      kg: {type: kg, ties: random}
      equal_allocation: {type: equal_allocation, ties: random}
    claims:
      - {type: beats, says: KG per unit cost beats KG that ignores prices., policy: kg_per_cost, rivals: kg}
