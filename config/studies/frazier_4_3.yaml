studies:
  frazier_4_3:
    title: KG against EGO without noise (Frazier, figure 4.3)
    question: >-
      Over many functions from a known Gaussian process at 200 points, measured exactly and starting from
      one random point, is KG's small advantage over EGO real?
    replications: 3000
    figures: [difference]
    problems:
      process:
        type: gaussian_process
        label: Functions at 200 points
        levels: 200
        sd: 0.70710678
        length_scale: 0.040201005  # 8 grid steps: the paper's α is 1/64
        noise_sd: 0
        budget: 40
        belief: {type: prior, first_stage: 1}
    policies:
      kg: {type: kg, ties: random, label: Correlated KG}
      ego: {type: ego, ties: random}
    claims:
      - type: beats
        says: KG is better than EGO, by a small but significant margin, in the early iterations.
        source: Frazier 2009, §4.6
        comment: Early is taken as every step from the first that the policies choose to the tenth.
        policy: kg
        rivals: ego
        over: [2, 10]
      - type: similar
        says: The difference is small.
        source: Frazier 2009, §4.6
        comment: Small is taken as within a factor of 1.25.
        policy: kg
        rivals: ego
        over: [2, 10]
