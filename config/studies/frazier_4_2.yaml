studies:
  frazier_4_2:
    title: Correlated KG, SKO and independent KG on three functions (Frazier, figure 4.2)
    question: >-
      On one-dimensional functions at 80 points, with all hyperparameters refitted after every measurement,
      does correlated KG beat SKO, and do both beat KG without correlations? The paper's three functions are
      not published, so these are new draws from the same three Gaussian processes. SKO is Huang's, which
      is stronger than the dissertation's eq. 4.18.
    replications: 600
    figures: [curves]
    log_scale: true
    problems:
      a_1: &a
        type: gaussian_process
        label: Rough, noise SD 0.1
        levels: 80
        sd: 0.70710678
        length_scale: 0.1
        truth_seed: 1
        noise_sd: 0.1
        budget: 200
        belief: {type: fitted_correlated, refit_every: 1}
      b_1: &b {<<: *a, length_scale: 0.25, truth_seed: 2, label: "Medium, noise SD 0.1"}
      c_1: &c {<<: *a, length_scale: 0.5, truth_seed: 3, label: "Smooth, noise SD 0.1"}
      a_2: {<<: *a, noise_sd: 0.2, label: "Rough, noise SD 0.2"}
      b_2: {<<: *b, noise_sd: 0.2, label: "Medium, noise SD 0.2"}
      c_2: {<<: *c, noise_sd: 0.2, label: "Smooth, noise SD 0.2"}
    policies:
      kg: {type: kg, label: Correlated KG}
      sko: {type: sko, improvement_of: truth, label: SKO}
      independent_kg: {type: kg, ties: random, label: Independent KG, belief: {type: noninformative, shuffle: true}}
    claims:
      - type: beats
        says: After 200 measurements, correlated KG beats SKO in all six settings.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: sko
      - type: beats
        says: Correlated KG beats independent KG.
        source: Frazier 2009, §4.6
        policy: kg
        rivals: independent_kg
      - type: beats
        says: SKO beats independent KG.
        source: Frazier 2009, §4.6
        comment: This is at 200 measurements.
        policy: sko
        rivals: independent_kg
