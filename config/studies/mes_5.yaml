studies:
  mes_5:
    title: Hierarchical KG on functions at 128 points (Mes, Powell and Frazier, table 5)
    question: >-
      Can estimates for groups of neighbours, with no covariance to fit, keep up with a Gaussian process? The paper's 90
      functions are not published, so each replication draws new ones from its recipes. The bias floor is 0, as in the paper.
    replications: 150
    block_size: 75
    figures: [curves]
    log_scale: true
    problems:
      gp_01: &gp {type: mes_functions, family: GP1, noise_sd: 0.1, budget: 200, label: "GP1, noise SD 0.1"}
      gp_05: {<<: *gp, noise_sd: 0.5, label: "GP1, noise SD 0.5"}
      gp_1: {<<: *gp, noise_sd: 1, label: "GP1, noise SD 1"}
      ns_01: {<<: *gp, family: NS0, label: "NS0, noise SD 0.1"}
      ns_05: {<<: *gp, family: NS0, noise_sd: 0.5, label: "NS0, noise SD 0.5"}
      ns_1: {<<: *gp, family: NS0, noise_sd: 1, label: "NS0, noise SD 1"}
    policies:
      hkg: {type: kg, ties: random, label: HKG}
      hhkg: {type: hybrid_kg, ties: random, label: HHKG}
      kgcb: {type: kg, label: Correlated KG, belief: &fitted {type: fitted_correlated, points: 2, refit_every: 2}}
      sko: {type: sko, improvement_of: truth, belief: *fitted}
      independent_kg: {type: kg, ties: random, label: Independent KG, belief: {type: noninformative, shuffle: true}}
      # This prior is nearly flat, and keeps what has not been measured from being chosen.
      random: {type: random, belief: {type: normal, mean: -100, sd: 10000}}
    claims:
      - <<: &column
          type: level
          source: Mes et al. 2011, table 5
          origin: related
          tolerance_from: That is how much a mean over the paper's 40 or 50 functions varies from one draw of them to the next, with its rounding.
          problems: [gp_01, gp_05, gp_1, ns_01, ns_05, ns_1]
          at: [50, 200]
        says: HKG's twelve opportunity costs are as printed.
        policy: hkg
        near: [0.034, 0.008, 0.141, 0.059, 0.265, 0.121, 0.051, 0.009, 0.170, 0.065, 0.306, 0.141]
        factor: [1.41, 1.76, 1.23, 1.22, 1.19, 1.22, 1.49, 1.5, 1.28, 1.24, 1.24, 1.22]
      - <<: *column
        says: HHKG's twelve opportunity costs are as printed.
        policy: hhkg
        near: [0.078, 0.008, 0.175, 0.065, 0.305, 0.135, 0.113, 0.014, 0.212, 0.081, 0.335, 0.163]
        factor: [1.4, 1.76, 1.23, 1.21, 1.19, 1.21, 1.49, 1.47, 1.28, 1.24, 1.24, 1.22]
      - <<: *column
        says: Correlated KG's twelve opportunity costs are as printed.
        policy: kgcb
        near: [0.010, 0.002, 0.123, 0.037, 0.286, 0.122, 0.066, 0.017, 0.189, 0.078, 0.323, 0.183]
        factor: [1.46, 2.08, 1.23, 1.22, 1.19, 1.22, 1.49, 1.46, 1.28, 1.24, 1.24, 1.22]
      - <<: *column
        says: SKO's twelve opportunity costs are as printed.
        policy: sko
        near: [0.008, 0.004, 0.104, 0.041, 0.302, 0.181, 0.093, 0.060, 0.221, 0.136, 0.375, 0.238]
        factor: [1.48, 1.87, 1.23, 1.22, 1.19, 1.21, 1.49, 1.43, 1.28, 1.24, 1.24, 1.22]
      - <<: *column
        says: Independent KG's twelve opportunity costs are as printed.
        policy: independent_kg
        near: [0.081, 0.006, 0.252, 0.075, 0.441, 0.182, 0.096, 0.008, 0.288, 0.086, 0.468, 0.213]
        factor: [1.4, 1.8, 1.23, 1.21, 1.19, 1.21, 1.49, 1.51, 1.28, 1.24, 1.23, 1.22]
      - <<: *column
        says: The twelve opportunity costs of random measurement are as printed.
        policy: random
        near: [0.090, 0.051, 0.265, 0.214, 0.460, 0.415, 0.111, 0.043, 0.301, 0.219, 0.498, 0.446]
        factor: [1.4, 1.68, 1.23, 1.21, 1.19, 1.21, 1.49, 1.44, 1.28, 1.23, 1.23, 1.22]
      - <<: &ordering {type: beats, source: "Mes et al. 2011, table 5", origin: related, at: 50}
        says: After 50 measurements, HKG beats independent KG and random measurement in all six settings.
        policy: hkg
        rivals: [independent_kg, random]
      - <<: *ordering
        says: On stationary functions with little noise, correlated KG beats HKG after 50 measurements.
        policy: kgcb
        rivals: hkg
        problems: gp_01
      - <<: *ordering
        says: On non-stationary and independent truths, HKG beats correlated KG and SKO after 200 measurements.
        policy: hkg
        rivals: [kgcb, sko]
        problems: [ns_01, ns_05, ns_1]
        at: 200
