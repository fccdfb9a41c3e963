studies:
  bias_floor:
    title: A bias floor for hierarchical KG
    question: >-
      With little noise, hierarchical KG (HKG) trusts its groups too much, and trails random measurement. Does
      `bias_floor: auto` mend that, and does it do harm when there is more noise? The functions are those of Mes's table 5.
    replications: 400
    figures: [curves]
    problems:
      gp_01: &gp {type: mes_functions, family: GP1, noise_sd: 0.1, budget: 50, label: "GP1, noise SD 0.1"}
      gp_1: {<<: *gp, noise_sd: 1, label: "GP1, noise SD 1"}
      ns_01: {<<: *gp, family: NS0, label: "NS0, noise SD 0.1"}
      ns_1: {<<: *gp, family: NS0, noise_sd: 1, label: "NS0, noise SD 1"}
    policies:
      auto: {type: kg, ties: random, label: "HKG (floor auto)", belief: {type: hierarchical, bias_floor: auto}}
      hkg: {type: kg, ties: random, label: "HKG (floor 0)"}
      random: {type: random, belief: {type: normal, mean: -100, sd: 10000}}
    claims:
      - {type: beats, says: "With the floor, HKG beats random measurement at both noise levels.", policy: auto, rivals: random}
      - {type: beats, says: "With little noise, the floor lowers HKG's cost.", policy: auto, rivals: hkg, problems: [gp_01, ns_01]}
