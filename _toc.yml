format: jb-book
root: book/intro
parts:
  - caption: Foundations
    numbered: 2
    chapters:
      - file: notebooks/primer
      - file: notebooks/sequences
      - file: notebooks/mcleish_variance
  - caption: Options
    numbered: 2
    chapters:
      - file: notebooks/birge_call
      - file: notebooks/rometsch_asian
      - file: notebooks/mcleish_barriers
      - file: notebooks/own_payoff
  - caption: Early exercise
    numbered: 2
    chapters:
      - file: notebooks/miller_american
      - file: notebooks/american_bounds
  - caption: Sensitivities and portfolios
    numbered: 2
    chapters:
      - file: notebooks/malliavin_greeks
      - file: notebooks/rometsch_allocation
  - caption: Beyond Black-Scholes
    numbered: 2
    chapters:
      - file: notebooks/heston_multilevel
  - caption: Findings
    chapters:
      - file: book/choosing
      - file: book/scoreboard
      - file: book/errata
      - file: book/intervals
      - file: book/speed
  - caption: Reference
    chapters:
      - file: book/running
      - file: book/own_paper
      - file: book/library
      - file: book/report
      - file: book/writing
      - file: book/notation
      - file: book/glossary
      - file: book/terms
      - file: book/bibliography
