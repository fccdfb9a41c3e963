studies:
  drug_discovery:
    title: 87,000 compounds with 200 parameters (Powell)
    question: >-
      With a linear belief about the effects of substituents, do fewer than 100 experiments get close to the
      best compound? The library is synthetic, with 150, 29 and 20 substituents at three sites. KG chooses
      from a shortlist there; a small library shows what that loses against exact KG.
    replications: 150
    block_size: 25
    figures: [ratio]
    log_scale: true
    problems:
      library: {type: substituents, label: "87,000 compounds", budget: 99}
    policies:
      kg_shortlist: {type: kg, shortlist: 10, label: "KG (shortlist of 10)"}
      thompson: {type: thompson}
      random: {type: random}
    claims:
      - type: level
        says: KG finds a compound very close to the best in under 100 experiments.
        source: Powell 2010, Other applications
        origin: hypothesis
        comment: >-
          Very close is taken as giving up under 10% of the best compound's lead over the average. The article
          reports on real compounds, which we do not have.
        policy: kg_shortlist
        metric: opportunity_cost_ratio
        below: 0.1
      - {type: beats, says: KG beats random experiments., policy: kg_shortlist, rivals: random}
