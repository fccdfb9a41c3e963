studies:
  switching:
    title: Learning with a physical state (the tutorial's section 4.1)
    question: >-
      Changing over to another alternative has a price: a set-up of five measurements' worth, or a sensor's journey along
      a line. Is it enough to divide KG by the price, or must a policy plan to stay?
    replications: 10000
    figures: [curves]
    problems:
      set_up: {type: normal, label: A set-up of 5, alternatives: 10, mean: 0, sd: 1, noise_sd: 3, switch_cost: 5, budget: 200}
      journey:
        type: gaussian_process
        label: A journey of 20 from end to end
        levels: 20
        length_scale: 0.1
        noise_sd: 1
        switch_cost: {per_distance: 20}
        budget: 100
    policies:
      kg_per_visit: {type: kg_per_visit, ties: random}
      kg_per_cost: {type: kg_per_cost, ties: random}
      kg: {type: kg, ties: random}
    claims:
      - {type: beats, says: Weighing the switch beats ignoring it., policy: kg_per_visit, rivals: kg}
      - {type: beats, says: Planning a visit beats dividing one measurement's worth by its price., policy: kg_per_visit, rivals: kg_per_cost}
