studies:
  graph:
    title: Learning a shortest path (Powell)
    question: >-
      Single edges can be measured before a route is chosen. Does KG, which compares the best path through an
      edge with the best path around it, beat measuring evenly? The graph is synthetic, with 85 edges.
    replications: 2000
    figures: [curves]
    problems:
      layers: {type: layered_graph, label: Four layers of five nodes, budget: 100}
    policies:
      kg: {type: kg, ties: random}
      equal_allocation: {type: equal_allocation, ties: random}
      random: {type: random}
    claims:
      - type: beats
        says: KG finds shorter paths than even or random measurement.
        policy: kg
        rivals: [equal_allocation, random]
