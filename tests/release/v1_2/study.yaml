results: stored
studies:
  kept:
    title: Kept results
    seed: 0
    replications: 50
    figures: [bars]
    figure_style: {width: 85mm, font_size: 8, formats: [svg], title: false, caption: false}
    problems:
      desk: {type: custom, file: model.py, function: cost, designs: designs.csv, minimize: true, common_random_numbers: true, truth_replications: 100, budget: 30}
    policies:
      kg: {type: kg, label: '$\nu$ rule'}
      first: {type: custom, file: model.py, function: first}
    claims:
      - {type: beats, says: KG wins., policy: kg, rivals: first}
