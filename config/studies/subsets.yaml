studies:
  subsets:
    title: Choosing 5 of 15 technologies (Powell)
    question: >-
      There are 3,003 subsets, whose members interact, and only 40 can be tried. Does KG over a sampled shortlist
      find a good one sooner than the alternatives do? The problem is synthetic.
    replications: 400
    figures: [curves]
    problems:
      portfolio: {type: subsets, label: 5 of 15, budget: 40}
    policies:
      kg_shortlist: {type: kg, ties: random, shortlist: 20, label: "KG (shortlist of 20)"}
      thompson: {type: thompson}
      exploitation: {type: exploitation, ties: random}
      random: {type: random}
    claims:
      - type: beats
        says: KG over a shortlist beats exploitation and random trials.
        policy: kg_shortlist
        rivals: [exploitation, random]
