studies:
  trips:
    title: Travelling whole paths (the tutorial's section 2.1)
    question: >-
      A commuter learns only the total length of each trip. Paths share edges, so one trip says something about others.
      How much is lost by treating the 64 paths as unrelated, as the tutorial's example does?
    replications: 10000
    figures: [curves]
    problems:
      layers: {type: layered_graph, label: Three layers of four nodes, layers: 3, width: 4, measures: paths, budget: 40}
    policies:
      kg: {type: kg, ties: random, label: "KG (paths share edges)"}
      unrelated: {type: kg, ties: random, belief: independent, label: "KG (unrelated paths)"}
      exploitation: {type: exploitation, ties: random, label: Always the path that looks shortest}
      edges: {type: kg, ties: random, measures: edges, label: "KG (one edge at a time)"}
    claims:
      - {type: beats, says: KG gains from knowing that paths share edges., policy: kg, rivals: unrelated}
      - {type: beats, says: It beats always taking the path that looks shortest., policy: kg, rivals: exploitation}
      - {type: beats, says: A trip's total is worth more than one edge., policy: kg, rivals: edges}
