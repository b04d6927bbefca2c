// The layout of the handout and the test sheet. Every text comes from the data, whose shape is that of blocks.py.
#let data = json(bytes(sys.inputs.data))
#let ink = rgb("#14192b")
#let accent = rgb("#0b5394")
#let tones = ("": ink, quiet: rgb("#555e6d"), good: rgb("#12713a"), doubt: rgb("#9c3a00"))
#let small(body, tone: "quiet") = text(size: 0.84em, fill: tones.at(tone), body)

#set document(title: data.title)
#set text(size: data.size * 1pt, fill: ink, lang: data.language, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.7em)
#set page(
  paper: if data.paper == "letter" { "us-letter" } else { "a4" },
  margin: (x: 16mm, top: 14mm, bottom: 17mm),
  footer: context small(grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    data.footer,
    data.page_label.first() + str(counter(page).get().first()) + data.page_label.last(),
  )),
)
#show heading: it => text(size: data.size * 1.35pt, fill: accent, it.body)

#let card(it) = {
  small(it.label)
  v(0.85em, weak: true)
  text(size: if it.value.clusters().len() > 7 { 1.4em } else { 2.1em }, weight: "bold", fill: accent, it.value)
  [ ]
  box(small(it.unit))
  for line in it.lines {
    v(0.65em, weak: true)
    small(line.text, tone: line.tone)
  }
}

#let cards(items) = grid(
  columns: (1fr,) * calc.min(calc.max(items.len(), 3), 4),
  gutter: 0.6em,
  ..items.map(it => grid.cell(fill: rgb("#eef3f8"), inset: 0.85em, card(it))),
)

#let cell(column, row) = text(
  weight: if column.is_strong { "bold" } else { "regular" },
  fill: tones.at(column.tones.at(row, default: "")),
  column.cells.at(row),
)

#let numbers(section) = {
  let columns = section.columns
  let is-tinted = section.tints.len() > 0
  let has-head = columns.any(it => it.label != "")
  let top = if has-head { 1 } else { 0 }
  let widths = columns.map(it => if it.is_numeric { 1fr } else { auto })
  if is-tinted or not widths.contains(1fr) { widths = (auto,) * (columns.len() - 1) + (1fr,) }
  table(
    columns: widths,
    inset: (x: 0.6em, y: if is-tinted { 0.65em } else if data.size < 8.5 { 0.36em } else { 0.48em }),
    align: (x, y) => (if columns.at(x).is_numeric { right } else { left }) + if y < top { bottom } else { horizon },
    fill: (x, y) => if is-tinted and y >= top { rgb(section.tints.at(y - top)).lighten(if x > 0 { 55% } else { 0% }) },
    stroke: (x, y) => (bottom: if is-tinted { 1.2pt + white } else if y < top { 0.6pt + ink } else { 0.4pt + luma(215) }),
    ..if has-head { (table.header(..columns.map(it => small(text(hyphenate: true, (it.label + "\n" + it.unit).trim())))),) },
    ..range(columns.first().cells.len()).map(row => columns.map(column => cell(column, row))).flatten(),
  )
}

#let parts(section) = {
  if section.title != "" {
    block(sticky: true, below: 0.75em, {
      box(heading(section.title))
      h(0.8em)
      small(section.subtitle)
    })
  }
  if section.cards.len() > 0 { cards(section.cards) }
  if section.picture != "" { image(bytes(section.picture), width: 100%, alt: section.title) }
  if section.columns.len() > 0 { numbers(section) }
  for quote in section.quotes {
    block(stroke: (left: 1.5pt + accent), inset: (left: 0.8em, y: 0.2em), quote)
  }
  if section.terms.len() > 0 {
    grid(
      columns: (1fr,) * calc.min(section.terms.len(), 3),
      gutter: 1.2em,
      ..section.terms.map(it => [#strong(it.word) \ #text(size: 0.92em, it.meaning)]),
    )
  }
  for remark in section.remarks { par(small(remark.text, tone: remark.tone)) }
  if section.room_to_write { rect(width: 100%, height: 18mm, stroke: 0.4pt + luma(170)) }
}

#grid(
  columns: (1fr, auto),
  column-gutter: 1em,
  {
    text(size: 2.1em, weight: "bold", data.title)
    v(0.9em, weak: true)
    text(fill: tones.quiet, data.facts)
    if data.warning != "" { text(fill: tones.doubt, " · " + data.warning) }
  },
  block(width: if data.logo + data.lab == "" { 0mm } else { 52mm }, align(right, {
    if data.logo != "" { image(bytes(data.logo), width: 42mm, height: 13mm, fit: "contain", alt: data.lab) }
    text(fill: tones.quiet, data.lab)
  })),
)
#line(length: 100%, stroke: 1.2pt + accent)

#for section in data.sections {
  let is-long = section.quotes.len() > 0 or section.columns.any(it => it.cells.len() > 25)
  block(above: if section.title == "" { 1em } else { 1.6em }, breakable: is-long, width: 100%, {
    if section.beside == none { parts(section) } else {
      grid(columns: (1fr, 1fr), column-gutter: 2em, parts(section), parts(section.beside))
    }
  })
}
