studies:
  frazier_5:
    title: OCBA, LL(S) and LL1 find the best in the end (Frazier, chapter 5)
    question: >-
      With unknown variances and truths drawn from a normal-gamma distribution, does the opportunity cost keep
      falling toward 0? No finite run proves a limit, so the claims ask that with each fivefold budget it
      falls at least as fast as a standard error does. Exploitation shows what getting stuck looks like.
    replications: 3000
    figures: [curves]
    log_scale: true
    problems:
      random: {type: random_normal_gamma, label: Five random alternatives, budget: 1000}
    policies:
      kg: {type: kg, label: KG (LL1)}
      ocba: {type: ocba}
      lls: {type: lls}
      ocba_pcs: {type: ocba_pcs}
      exploitation: {type: exploitation}
    claims:
      - <<: &falls
          type: falls
          at: [40, 200, 1000]
          factor: 2.236
          tolerance_from: That is √5, by which a standard error shrinks with five times the measurements.
        says: OCBA for linear loss finds the best alternative in the end.
        source: Frazier 2009, §5.3
        policy: ocba
      - {<<: *falls, says: LL(S) finds the best alternative in the end., source: "Frazier 2009, §5.4", policy: lls}
      - {<<: *falls, says: LL1 finds the best alternative in the end., source: "Frazier 2009, §5.5", policy: kg}
