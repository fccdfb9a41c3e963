studies:
  frazier_3:
    title: When to stop, with unknown variances (Frazier, figures 3.1 to 3.4)
    question: >-
      For the same expected number of samples, which pair of sampling and stopping rules chooses best?
      Each curve sweeps one rule's threshold. The paper does not give its first stage; ours is six
      observations of each alternative. Runs are capped at 1,000 samples, and fixed budgets run to 300.
    replications: 3000
    figures: [curves]
    log_scale: true
    targets: [0.03, 0.01]
    problems:
      slippage: {type: slippage, label: Slippage (figure 3.2), alternatives: 5, gap: 0.5, budget: 1000}
      monotone: {type: monotone_means, label: Monotone means (figure 3.3), alternatives: 10, gap: 0.5, budget: 1000}
      instance:
        type: fixed
        label: The instance of figure 3.4
        truth: [0.16, 0.21, -1.40, -1.20, -0.16]
        noise_sd: [0.96674, 0.98058, 1.06000, 0.97590, 1.01535]  # precisions 1.07, 1.04, 0.89, 1.05, 0.97
        belief: normal_gamma
        budget: 1000
      random: {type: random_normal_gamma, label: A new random instance each time, budget: 1000}
    policies:
      ll1_kg:
        type: kg
        label: LL1, KG stop
        stop: &kg
          type: kg
          cost: [1e-2, 5e-3, 3e-3, 1e-3, 5e-4, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12,
                 1e-13, 1e-14, 1e-16, 1e-18, 1e-20]
      ll1_bonferroni:
        type: kg
        label: LL1, Bonferroni stop
        stop: &bonferroni
          type: bonferroni
          bound: [0.5, 0.3, 0.2, 0.15, 0.1, 0.085, 0.07, 0.06, 0.05, 0.04, 0.03, 0.025, 0.02, 0.015, 0.01, 0.007, 0.005,
                  0.003, 0.002, 0.001, 0.0005]
      ll1_fixed: {type: kg, label: "LL1, fixed budget", stop: &fixed {type: fixed, spend: 300}}
      lls_kg: {type: lls, label: "LL(S), KG stop", stop: *kg}
      lls_bonferroni: {type: lls, label: "LL(S), Bonferroni stop", stop: *bonferroni}
      lls_fixed: {type: lls, label: "LL(S), fixed budget", stop: *fixed}
    checks:
      path:
        type: marginal_value
        label: The marginal value of a measurement (figure 3.1)
        problem: {type: slippage, budget: 300}
    # The figures name no sample size, so each claim is about its curves: from ten samples after the first stage
    # to about where the shortest of them ends.
    claims:
      - type: holds
        says: The marginal value of a measurement tends to fall along a run.
        source: Frazier 2009, figure 3.1
        check: path
        strict: true
      - type: beats
        says: LL1 does better with the KG stopping rule than with the Bonferroni rule.
        source: Frazier 2009, §3.4
        comment: The paper compares random instances one by one; this is the average over their distribution.
        policy: ll1_kg
        rivals: ll1_bonferroni
        over: [70, 135]
      - type: beats
        says: On the slippage and monotone configurations, LL1 does better with KG stopping than with a fixed budget.
        source: Frazier 2009, §3.4.1 and §3.4.2
        policy: ll1_kg
        rivals: ll1_fixed
        problems: [slippage, monotone]
        over: [70, 135]
      - type: beats
        says: There, Bonferroni stopping also beats a fixed budget for LL1.
        source: Frazier 2009, §3.4.1 and §3.4.2
        policy: ll1_bonferroni
        rivals: ll1_fixed
        problems: [slippage, monotone]
        over: [70, 135]
      - type: beats
        says: There, Bonferroni stopping beats a fixed budget for LL(S).
        source: Frazier 2009, §3.4.1 and §3.4.2
        policy: lls_bonferroni
        rivals: lls_fixed
        problems: [slippage, monotone]
        over: [70, 135]
      - type: beats
        says: On the slippage configuration, LL1 with KG stopping beats LL(S) with Bonferroni stopping.
        source: Frazier 2009, figure 3.2
        policy: ll1_kg
        rivals: lls_bonferroni
        problems: slippage
        over: [40, 190]
      - type: beats
        says: With monotone means it is the other way round.
        source: Frazier 2009, figure 3.3
        policy: lls_bonferroni
        rivals: ll1_kg
        problems: monotone
        over: [70, 165]
      - type: beats
        says: On the instance of figure 3.4, LL1 with KG stopping is the better of the two.
        source: Frazier 2009, §3.4.3
        policy: ll1_kg
        rivals: lls_bonferroni
        problems: instance
        over: [40, 240]
      - type: similar
        says: On random instances the two are comparable.
        source: Frazier 2009, §3.4.3
        comment: The paper compares 20 instances one by one; this is the average over their distribution.
        policy: ll1_kg
        rivals: lls_bonferroni
        problems: random
        over: [40, 135]
        factor: 1.5
