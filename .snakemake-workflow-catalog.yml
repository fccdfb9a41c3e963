usage:
  mandatory-flags:
    desc: >-
      The rules import the optlearn package, so install it beside Snakemake first, with `pip install .` in a clone
      or from environment.yml. They need no other environment.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
