studies:
  sko_ratios:
    title: By how much does SKO trail KG? (Frazier, section 4.6)
    question: >-
      The paper prints SKO's final cost over KG's on its three functions. That ratio varies tenfold from one function to
      the next, so here each replication draws a new one. Does SKO match the printed ratios as Huang defines it, with the
      improvement of the true value, or as eq. 4.18 has it, with that of the next posterior mean?
      And does the gain from correlations grow with smoothness?
    replications: 2000
    block_size: 500
    figures: [bars]
    problems:
      a_1: &a
        type: gaussian_process
        label: Rough, noise SD 0.1
        levels: 80
        sd: 0.70710678
        length_scale: 0.1
        noise_sd: 0.1
        budget: 200
        belief: {type: fitted_correlated, refit_every: 1}
      b_1: &b {<<: *a, length_scale: 0.25, label: "Medium, noise SD 0.1"}
      c_1: &c {<<: *a, length_scale: 0.5, label: "Smooth, noise SD 0.1"}
      a_2: {<<: *a, noise_sd: 0.2, label: "Rough, noise SD 0.2"}
      b_2: {<<: *b, noise_sd: 0.2, label: "Medium, noise SD 0.2"}
      c_2: {<<: *c, noise_sd: 0.2, label: "Smooth, noise SD 0.2"}
    policies:
      kg: {type: kg, label: Correlated KG}
      sko: {type: sko, improvement_of: truth, label: SKO}
      sko_printed: {type: sko, improvement_of: mean, label: SKO by eq. 4.18}
      independent_kg: {type: kg, ties: random, label: Independent KG, belief: {type: noninformative, shuffle: true}}
    claims:
      - type: similar
        says: Averaged over new functions, SKO's final cost over KG's is what Frazier prints for his three functions.
        origin: hypothesis
        source: Frazier 2009, §4.6
        comment: He prints 4.4, 2.1 and 1.3 at a noise SD of 0.1, and 2.4, 2.0 and 1.9 at 0.2.
        policy: sko
        rivals: kg
        problems: [a_1, b_1, c_1, a_2, b_2, c_2]
        ratio: [4.4, 2.1, 1.3, 2.4, 2.0, 1.9]
        factor: [1.74, 1.48, 1.48, 1.34, 1.26, 1.48]
        tolerance_from: That is the sampling error of each printed ratio, which is √2 times that of one cost in the caption of figure 4.2.
      - {type: beats, says: Huang's SKO beats that of eq. 4.18., policy: sko, rivals: sko_printed}
      - <<: &smoothness {type: largest_lead, source: "Frazier 2009, §4.6", policy: kg, rivals: independent_kg, relative: true}
        says: At a noise SD of 0.1, the gain from correlations is largest on the smoothest functions.
        problems: [c_1, b_1, a_1]
      - <<: *smoothness
        says: At a noise SD of 0.2, the gain from correlations is largest on the smoothest functions.
        problems: [c_2, b_2, a_2]
