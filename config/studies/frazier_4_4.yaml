studies:
  frazier_4_4:
    title: KG against SKO on standard test functions (Frazier, figure 4.4)
    question: >-
      On grids of about a thousand points with noise SD 0.1, and hyperparameters refitted after every
      measurement, which policy finds the optimum sooner? The first stage is the one in the figure's
      caption: two points per dimension and two replicates.
    replications: 500
    block_size: 50
    figures: [curves]
    log_scale: true
    problems:
      camelback:
        {type: camelback, label: Six-hump camelback, budget: 100, belief: {type: fitted_correlated, points: 4, refit_every: 1}}
      branin:
        {type: tilted_branin, label: Tilted Branin, budget: 100, belief: {type: fitted_correlated, points: 4, refit_every: 1}}
      hartman:
        {type: hartman3, label: Hartman-3, budget: 100, belief: {type: fitted_correlated, points: 6, refit_every: 1}}
    policies:
      kg: {type: kg, label: Correlated KG}
      sko: {type: sko, improvement_of: truth}
    claims:
      - type: beats
        says: On tilted Branin, KG is ahead from about measurement 30 on.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: sko
        problems: branin
        over: [30, 100]
      - type: beats
        says: On Hartman-3, KG is ahead from about measurement 40 on.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: sko
        problems: hartman
        over: [40, 100]
      - type: rises
        says: On the camelback, the opportunity cost rises when the first stage ends.
        source: Frazier 2009, §4.6
        comment: The sixth measurement ends that stage, which is the same for both policies.
        policy: kg
        problems: camelback
        at: [5, 6]
      - type: beats
        says: On the camelback, SKO is ahead until about measurement 45.
        source: Frazier 2009, §4.6
        comment: The paper does not say where that lead begins, so this is its mean from the policies' first choice.
        policy: sko
        rivals: kg
        problems: camelback
        over: [7, 45]
        average: true
      - type: beats
        says: On the camelback, KG is ahead in the end.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: sko
        problems: camelback
