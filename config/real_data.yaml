# Campaigns on public sets of real experiments. They are not ours to ship, so first put them into a folder
# `data` beside this one, as docs/results/real-experiments.md says. Then run `make real-data`.
results: results/real_data
reports: reports/real_data
studies:
  replayed: &study
    title: Campaigns on real experiments
    question: >-
      Eight designs are measured at random, then eight batches of four, and then one is chosen. An observation is one
      of the design's rows. How much of the way from the average design to the best is still missing?
    replications: 100
    figures: [curves, league]
    problems:
      buchwald: &buchwald
        <<: &campaign {type: table, normalize: true, budget: 40, parallel: 4, belief: {type: auto, first_stage: 8}}
        label: Buchwald-Hartwig yields
        file: ../data/buchwald.csv
        features: [aryl_halide, additive, base, ligand]
        value: yield
      crossed_barrel: &crossed_barrel
        <<: *campaign
        label: Crossed barrels
        file: ../data/crossed_barrel.csv
        coordinates: [n, theta, r, t]
        value: toughness
      direct_arylation: &direct_arylation
        <<: *campaign
        label: Direct arylation yields
        file: ../data/direct_arylation.csv
        features: [Base_SMILES, Ligand_SMILES, Solvent_SMILES]
        coordinates: [Concentration, Temp_C]
        value: yield
      p3ht: &p3ht
        <<: *campaign
        label: P3HT conductivity
        file: ../data/p3ht.csv
        coordinates: [P3HT content (%), D1 content (%), D2 content (%), D6 content (%), D8 content (%)]
        value: Conductivity (measured) (S/cm)
      perovskite_stability: &perovskite_stability
        <<: *campaign
        label: Perovskite stability
        file: ../data/perovskite_stability.csv
        coordinates: [CsPbI, FAPbI, MAPbI]
        value: Instability index
        minimize: true
      silver_nanoparticles: &silver_nanoparticles
        <<: *campaign
        label: Silver nanoparticles
        file: ../data/silver_nanoparticles.csv
        coordinates: [QAgNO3(%), Qpva(%), Qtsc(%), Qseed(%), Qtot(uL/min)]
        value: loss
        minimize: true
    policies:
      kg: {type: kg}
      # This belief starts with every design once, in random order, and no budget here gets past that.
      random: {type: equal_allocation, label: "Random, keeping the best observed", belief: {type: noninformative, shuffle: true}}
    claims:
      - &beats_random {type: beats, says: KG beats random search on every set., policy: kg, rivals: random}

  noisy:
    <<: *study
    title: The same campaigns with added noise
    question: >-
      A design with one row always gives the same result, which favours keeping the best observed. What if every
      observation also has noise, with an SD of a tenth of the way from the average design to the best?
    problems:
      buchwald: {<<: *buchwald, added_noise_sd: &noise 0.1}
      crossed_barrel: {<<: *crossed_barrel, added_noise_sd: *noise}
      direct_arylation: {<<: *direct_arylation, added_noise_sd: *noise}
      p3ht: {<<: *p3ht, added_noise_sd: *noise}
      perovskite_stability: {<<: *perovskite_stability, added_noise_sd: *noise}
      silver_nanoparticles: {<<: *silver_nanoparticles, added_noise_sd: *noise}
    claims: [*beats_random]

  untouched:
    <<: *study
    title: Campaigns on sets that played no part in choosing the model
    question: The campaigns are those with added noise. Does the model do as well on sets that it has never met?
    problems:
      alkox:
        <<: &noisy {<<: *campaign, added_noise_sd: *noise}
        label: Alcohol oxidation
        file: ../data/olympus_alkox.csv
        coordinates: [catalase, peroxidase, alcohol_oxidase, ph]
        value: conversion
      autoam:
        <<: *noisy
        label: Printed shapes
        file: ../data/olympus_autoam.csv
        coordinates: [prime_delay, print_speed, x_offset_correction, y_offset_correction]
        value: shape_score
      colors_bob:
        <<: *noisy
        label: Five dyes
        file: ../data/olympus_colors_bob.csv
        coordinates: [red, orange, yellow, blue, green]
        value: difference_to_green
        minimize: true
      colors_n9:
        <<: *noisy
        label: Three dyes
        file: ../data/olympus_colors_n9.csv
        coordinates: [red, green, blue]
        value: difference_to_green
        minimize: true
      fullerenes:
        <<: *noisy
        label: Fullerene adducts
        file: ../data/olympus_fullerenes.csv
        coordinates: [reaction_time, sultine, temperature]
        value: product
      hplc:
        <<: *noisy
        label: Chromatography
        file: ../data/olympus_hplc.csv
        coordinates: [sample_loop, additional_volume, tubing_volume, sample_flow, push_speed, wait_time]
        value: peak_area
      oer_plate_3496:
        <<: *noisy
        label: Oxygen evolution catalysts
        file: ../data/olympus_oer_plate_3496.csv
        coordinates: [ni_load, fe_load, co_load, mn_load, ce_load, la_load]
        value: overpotential
        minimize: true
      photo_pce10:
        <<: *noisy
        label: Solar cell blends
        file: ../data/olympus_photo_pce10.csv
        coordinates: [mat_1, mat_2, mat_3, mat_4]
        value: degradation
        minimize: true
      suzuki:
        <<: *noisy
        label: Suzuki conditions
        file: ../data/olympus_suzuki.csv
        coordinates: [temperature, pd_mol, arbpin, k3po4]
        value: yield
      suzuki_edbo:
        <<: *noisy
        label: Suzuki reagents
        file: ../data/olympus_suzuki_edbo.csv
        features: [electrophile, nucleophile, base, ligand, solvent]
        value: yield
    claims: [*beats_random]

  hierarchies:
    title: Hierarchical KG on the sets with categories
    question: >-
      Here the campaigns have the added noise, and measure one design at a time. The hierarchy halves the numbers and
      then drops the categories, last first. Does it keep up with the Gaussian process of `suggest`?
    replications: 40
    block_size: 10
    figures: [curves]
    problems:
      buchwald: {<<: *buchwald, added_noise_sd: *noise, parallel: 1}
      direct_arylation: {<<: *direct_arylation, added_noise_sd: *noise, parallel: 1}
    policies:
      hkg: {type: kg, ties: random, label: HKG, belief: &hierarchy {type: hierarchical, first_stage: 8}}
      hhkg: {type: hybrid_kg, ties: random, label: HHKG, belief: *hierarchy}
      kg: {type: kg, label: "KG, Gaussian process"}
      random: {type: equal_allocation, label: "Random, keeping the best observed", belief: {type: noninformative, shuffle: true}}
    claims:
      - {type: beats, says: HKG beats random search., policy: hkg, rivals: random}
      - {type: beats, says: The Gaussian process beats HKG., policy: kg, rivals: hkg}

  two_objectives: &trade_off
    title: Two objectives
    question: >-
      Eight designs are measured at random, and then eight batches of four. What share of the hypervolume above the
      average design do the measured ones miss?
    replications: 100
    figures: [curves]
    problems:
      suzuki: &suzuki
        <<: *campaign
        added_noise_sd: *noise
        label: Suzuki conversion and selectivity
        file: ../data/suzuki_selectivity.csv
        features: [ligand, base, solvent]
        coordinates: [ligand_equivalent]
        objectives: {objective_conversion: max, objective_selectivity: max}
      arylation: &arylation
        <<: *campaign
        added_noise_sd: *noise
        label: Arylation yield and cost
        file: ../data/arylation_cost.csv
        features: [base, ligand, solvent]
        coordinates: [concentration, temperature]
        objectives: {yield: max, cost: min}
    policies:
      ehvi: {type: ehvi}
      random: {type: equal_allocation, label: Random, belief: {type: noninformative, shuffle: true}}

  one_limit:
    <<: *trade_off
    title: One objective and a limit
    question: >-
      The second value must reach its upper quartile. How far does the best measured design that meets this fall short,
      as a share of the way from the average such design to the best?
    problems:
      suzuki: {<<: *suzuki, objectives: {objective_conversion: max}, require: objective_selectivity >= 55.07}
      arylation: {<<: *arylation, objectives: {yield: max}, require: cost <= 0.05164}
