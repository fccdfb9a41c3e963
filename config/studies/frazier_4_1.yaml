studies:
  frazier_4_1:
    title: Where KG and EGO would measure (Frazier, figure 4.1)
    question: >-
      EGO values a point by its own chance to be the best; KG also counts what it reveals about its
      neighbours. How often does that change the decision? The paper's function is not given, so these are
      draws from a Gaussian process, measured without noise where EGO says.
    checks:
      example:
        type: walkthrough
        label: KG's opinion along EGO's runs
        policy: {type: ego, ties: random}
        after: [4, 5]
        replications: 4000
        priors:
          EGO's run: {type: gaussian_process, levels: 100, sd: 0.7071, length_scale: 0.25, noise_sd: 0, budget: 6}
    claims:
      - type: holds
        says: KG and EGO frequently choose different points.
        source: Frazier 2009, §4.6
        headline: true
        comment: Frequently is taken as at a quarter of the steps or more.
        check: example
        statement: At some steps
        strict: true
      - type: holds
        says: It is common for KG and EGO to choose similar points.
        source: Frazier 2009, §4.6
        comment: Common is taken as more than half of the steps.
        check: example
        statement: At most steps
        strict: true
