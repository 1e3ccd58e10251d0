"""What the notebooks share: profiles, saved results, the plot style and the checks of exercises.

For writing a lesson:

- `lesson.Lesson(name, databases=[...])` opens the data by name, and keeps the figures, tables, results and claims.
- `exercises.check` prints "Correct.", or else the input that failed, how, and a hint. `Between` expects a range, and
  `check_each` gives each input its own answer and hint.
- `exercises.compare` prints whether the notebook's function agrees with the library's.
- `diagrams.canvas`, `box`, `arrow` and `label` draw a diagram. Tag its cell `diagram`.
- `sliders.slider` redraws a figure, which should take under a second.
- `upload.upload_button`, `read_yours_or_ours` and `show_report` take a student's own file, of up to 10 MB.
- `tables.Table` shows `f1_V` as "F1, V beats", while code and saved files keep the key.

A lesson between two others takes a letter, as `01b_` does. Its cells have these tags:

- `hide-input` folds a cell on the site; collapse it in JupyterLab too. Its first line shows, so make that a comment.
- `exercise`, `solution` (code, prose or both) and `check` follow a paragraph that starts with `**Exercise 3`. A
  question in prose has only the solution. The lesson's own cells use no name that these set.
- `appendix` marks every cell of the section for reviewers. No other cell may need it.

Give each check its likely wrong answers in `tests/course/wrong_answers/<number>.py`, each under `# %% 3: what it is`.
The tests try the blank, these and the solution on the `quick` data, real or simulated. They run only the cells that
assign a name which the exercises need.
"""
