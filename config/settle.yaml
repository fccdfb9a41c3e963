# Claims that paper.yaml leaves open, each on just the part of its study that decides it, and with a seed of its own.
# Run it with `make settle`.
results: results/settle
reports: reports/settle
studies:
  early_lead:
    title: KG against EGO in the first five measurements (Frazier, figure 4.3)
    seed: 2
    replications: 1000000
    block_size: 50000
    estimator: realised  # the claim is about the curve, where this problem has no other
    figures: [difference]
    problems:
      process:
        type: gaussian_process
        levels: 200
        sd: 0.70710678
        length_scale: 0.040201005
        noise_sd: 0
        budget: 5
        belief: {type: prior, first_stage: 1}
    policies:
      kg: {type: kg, ties: random, label: Correlated KG}
      ego: {type: ego, ties: random}
    claims:
      - type: beats
        says: KG is better than EGO, by a small but significant margin, in the early iterations.
        source: Frazier 2009, §4.6
        comment: The claim is about steps 2 to 10, so these can refute it, and not reproduce it.
        policy: kg
        rivals: ego
        over: [2, 5]

  camelback:
    title: KG against SKO on the camelback, at first (Frazier, figure 4.4)
    seed: 2
    replications: 8000
    block_size: 200
    figures: [difference]
    problems:
      camelback: {type: camelback, budget: 30, belief: &fitted {type: fitted_correlated, points: 4, refit_every: 1}}
    policies: &policies
      kg: {type: kg, label: Correlated KG}
      sko: {type: sko, improvement_of: truth}
    claims:
      - {type: beats, says: "On the camelback, SKO is ahead at first.", source: "Frazier 2009, §4.6", policy: sko, rivals: kg}

  branin:
    title: KG against SKO on tilted Branin (Frazier, figure 4.4)
    seed: 2
    replications: 5000
    block_size: 100
    figures: [difference]
    problems:
      branin: {type: tilted_branin, budget: 100, belief: *fitted}
    policies: *policies
    claims:
      - type: beats
        says: On tilted Branin, KG is ahead from about measurement 30 on.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: sko
        over: [40, 100]

  ratio:
    title: SKO's cost over KG's on smooth functions (Frazier, section 4.6)
    seed: 2
    replications: 12000
    block_size: 1000
    figures: [bars]
    problems:
      c_1:
        type: gaussian_process
        levels: 80
        sd: 0.70710678
        length_scale: 0.5
        noise_sd: 0.1
        budget: 200
        belief: {type: fitted_correlated, refit_every: 1}
    policies: *policies
    claims:
      - type: similar
        says: SKO's final cost is 1.3 times KG's on the smooth function at noise SD 0.1.
        source: Frazier 2009, §4.6
        comment: Within a factor of 2.
        policy: sko
        rivals: kg
        ratio: 1.3
        factor: 2

  monotone:
    title: Stopping early on monotone means (Frazier, figure 3.3)
    seed: 2
    replications: 1000000
    block_size: 100000
    figures: [curves]
    problems:
      monotone: {type: monotone_means, alternatives: 10, gap: 0.5, budget: 1000}
    policies:
      ll1_kg:
        type: kg
        label: LL1, KG stop
        stop: {type: kg, cost: [9e-5, 7.3e-5, 5.9e-5, 4.7e-5, 3.8e-5, 3.1e-5, 2.5e-5, 2e-5]}
      lls_bonferroni:
        type: lls
        label: LL(S), Bonferroni stop
        stop: {type: bonferroni, bound: [0.056, 0.054, 0.052, 0.05, 0.048, 0.046, 0.044, 0.042, 0.04]}
    claims:
      - type: beats
        says: With monotone means it is the other way round.
        source: Frazier 2009, figure 3.3
        comment: The rest of the range holds at the paper's size.
        policy: lls_bonferroni
        rivals: ll1_kg
        over: [70, 72.5]

  instance:
    title: Stopping early on a random instance (Frazier, figure 3.4)
    seed: 2
    replications: 2000000
    block_size: 100000
    figures: [curves]
    problems:
      instance:
        type: fixed
        truth: [0.16, 0.21, -1.40, -1.20, -0.16]
        noise_sd: [0.96674, 0.98058, 1.06000, 0.97590, 1.01535]
        belief: normal_gamma
        budget: 1000
    policies:
      ll1_kg:
        type: kg
        label: LL1, KG stop
        stop: {type: kg, cost: [0.0005, 0.00028, 0.00015, 8.3e-5, 4.6e-5, 2.5e-5, 1.4e-5, 7.6e-6, 4.2e-6, 2.3e-6, 1.3e-6, 7e-7]}
      lls_bonferroni:
        type: lls
        label: LL(S), Bonferroni stop
        stop: {type: bonferroni, bound: [0.11, 0.1, 0.091, 0.082, 0.075, 0.068, 0.062, 0.056, 0.051, 0.046, 0.042, 0.038]}
    claims:
      - type: beats
        says: On the instance of figure 3.4, LL1 with KG stopping is the better of the two.
        source: Frazier 2009, §3.4.3
        comment: The rest of the range holds at the paper's size.
        policy: ll1_kg
        rivals: lls_bonferroni
        over: [40, 70]

  baselines:
    title: Independent KG and random measurement with little noise (Mes, Powell and Frazier, table 5)
    seed: 2
    replications: 3000
    figures: [curves]
    problems:
      gp_01: &gp {type: mes_functions, family: GP1, noise_sd: 0.1, budget: 200, label: "GP1, noise SD 0.1"}
      ns_01: {<<: *gp, family: NS0, label: "NS0, noise SD 0.1"}
    policies:
      independent_kg: {type: kg, ties: random, label: Independent KG, belief: {type: noninformative, shuffle: true}}
      random: {type: random, belief: {type: normal, mean: -100, sd: 10000}}
    claims:
      - <<: &column
          type: level
          source: Mes et al. 2011, table 5
          comment: Within a factor of 1.5. With more noise, the claim holds at the size of paper.yaml.
          problems: [gp_01, ns_01]
          at: [50, 200]
          factor: 1.5
        says: Independent KG's opportunity costs are as printed.
        policy: independent_kg
        near: [0.081, 0.006, 0.096, 0.008]
      - <<: *column
        says: Those of random measurement are as printed.
        policy: random
        near: [0.090, 0.051, 0.111, 0.043]

  chance:
    title: Is the alternative that looks best the best as often as `suggest` says?
    seed: 2
    checks:
      model: {type: calibration, label: The model of suggest, measurements: [6, 12, 25, 50, 100], replications: 750}
    claims:
      - {type: holds, says: P(best) is within 0.1 of its hit rate., check: model, statement: P(best), strict: true}
