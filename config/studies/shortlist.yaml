studies:
  shortlist:
    title: What a shortlist loses
    question: On a library small enough for exact KG, how much worse is KG that considers only a sampled shortlist?
    replications: 1000
    figures: [curves]
    log_scale: true
    problems:
      library: {type: substituents, label: 480 compounds, sites: [12, 8, 5], budget: 25}
    policies:
      kg: {type: kg, label: Exact KG}
      kg_shortlist: {type: kg, shortlist: 10, label: "KG (shortlist of 10)"}
      kg_long_list: {type: kg, shortlist: 50, label: "KG (shortlist of 50)"}
      thompson: {type: thompson}
    claims:
      - type: similar
        says: A shortlist of 10 raises the opportunity cost by less than a quarter.
        tolerance_from: The hypothesis names this limit itself.
        policy: kg_shortlist
        rivals: kg
