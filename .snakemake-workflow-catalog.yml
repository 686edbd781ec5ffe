usage:
  mandatory-flags:
    desc: Install the bosevca package first, as the README says; the rules import it.
    flags: ""
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
