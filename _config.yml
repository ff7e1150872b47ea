title: Quasi-Monte Carlo in Finance
author: the qmclib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "_build", "runs", "notebooks/*.ipynb", "book/measured/*.md", "book/examples"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force
  timeout: 1200

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    downloads: book/_ext
    glossary: book/_ext
    layout: book/_ext
    markup: book/_ext
    outputs: book/_ext
    scoreboard: book/_ext
  config:
    # The repository's web address, for the source and Colab buttons. On GitHub Actions it is taken from the environment.
    repository_address: ""
    nb_custom_formats:
      .py: [markup.read, {}]
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: []  # otherwise an empty bar tops every page
    bibtex_reference_style: label
    bibtex_default_style: plain
    autodoc_typehints: none
    default_role: literal
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]]
