// The look of a report. Text comes from the JSON as strings, which typst shows as they are and never evaluates.
#let report = json(bytes(sys.inputs.data))
#let ink = rgb("#16324f")
#let quiet = luma(80)
#let hairline = 0.3pt + luma(190)

#set document(title: report.title + ": " + report.subtitle)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", hyphenate: false, ligatures: false, number-type: "lining")
#set par(leading: 0.55em, spacing: 0.8em)

// A hash or a path has no spaces to break at, so it is cut into boxes.
#let long-word = regex("\S{25,}")
#let words(body) = if body.contains(long-word) {
  show long-word: word => word.text.clusters().chunks(4).map(piece => box(piece.join())).join()
  body
} else if body.contains("/m³") {
  show regex("\w+/m³"): box
  body
} else { body }

#let stamp(size) = if report.stamp != "" {
  box(stroke: 0.8pt, inset: (x: 0.5em), outset: (y: 0.35em), text(size, black, weight: "bold", report.stamp))
}
#let shortened(body) = if body.clusters().len() > 110 { body.clusters().slice(0, 109).join() + "…" } else { body }

#set page(
  paper: "a4",
  margin: (x: 20mm, top: 23mm, bottom: 24mm),
  header: context if here().page() > 1 {
    set text(8pt, quiet)
    grid(columns: (1fr, auto), column-gutter: 1em, inset: (bottom: 5pt), align: bottom,
      words(shortened(report.title + " · " + report.subtitle)), stamp(7.5pt), grid.hline(stroke: hairline))
  },
  footer: context {
    set text(7.5pt, quiet)
    grid(columns: (1fr, auto), column-gutter: 2em, inset: (top: 5pt), grid.hline(stroke: hairline),
      words(report.footer), [Page #here().page() of #counter(page).final().first()])
  },
)

#set heading(numbering: (..numbers) => if numbers.pos().len() == 1 { str(numbers.pos().first()) })
#show heading.where(level: 1): it => block(above: 1.5em, below: 0.75em, sticky: true, text(13pt, ink,
  [#counter(heading).display()#h(0.7em)#it.body]))
#show heading.where(level: 2): it => block(above: 1.35em, below: 0.65em, sticky: true, text(10.5pt, ink, it.body))

#let cell(value) = if type(value) == str { words(value) } else if value == none { text(quiet, "–") } else {
  box(width: 100%, height: 0.62em, fill: luma(232), align(left, box(width: value * 100%, height: 100%, fill: ink)))
}

#let facts(it) = {
  set text(9pt)
  let items = it.items.map(((label, value)) => (text(quiet, words(label)), cell(value)))
  if it.paired {
    let half = calc.ceil(items.len() / 2)
    items = range(half).map(row => items.at(row) + items.at(row + half, default: ([], [])))
  }
  block(above: 0.9em, below: 1.1em, breakable: not it.paired, grid(
    columns: (104pt, 1fr) * if it.paired { 2 } else { 1 }, column-gutter: 6pt, row-gutter: 0.62em, ..items.flatten(),
  ))
}

#let ruled(it) = {
  set text(it.size * 1pt, number-width: "tabular")
  set par(leading: 0.42em)
  let shown((row, tall)) = row.enumerate().map(((x, value)) => table.cell(
    breakable: tall,
    if x in it.strong { strong(cell(value)) } else { cell(value) },
  ))
  block(above: 0.9em, below: 1.1em, breakable: it.long, table(
    columns: it.widths.map(width => width * 1fr),
    align: (x, y) => (if it.right.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, _) => (left: (3.5 + it.indents.at(x)) * 1pt, right: 3.5pt, y: 3.4pt),
    stroke: (_, y) => (bottom: hairline),
    table.header(
      table.hline(stroke: 0.8pt + ink),
      ..it.headers.map(header => text(ink, weight: "semibold", words(header))),
      table.hline(stroke: 0.5pt + ink),
    ),
    ..it.rows.zip(it.tall).map(shown).flatten(),
    table.hline(stroke: 0.8pt + ink),
  ))
}

#let plot(it) = block(breakable: false, above: 1.2em, below: 1.3em, {
  let (width, height) = (it.width * 1pt, it.height * 1pt)
  let centred(x, y, body) = place(dx: x * 1pt - 250pt, dy: y, box(width: 500pt, align(center, body)))
  let rows = calc.max(-1, ..it.bands.map(band => band.at(1))) + 1
  block(below: 7pt + rows * 8.5pt, text(9pt, weight: "semibold", words(it.title)))
  set text(7.5pt)
  pad(left: 43pt, {
    block(width: width, height: height + 22pt, below: 4pt, {
      place(image(bytes(it.svg), format: "svg", width: width, height: height))
      place(rect(width: width, height: height, stroke: 0.4pt))
      for (x, row, label) in it.bands { centred(x, -8pt - row * 8.5pt, label) }
      for (x, _, label) in it.x_ticks { centred(x, height + 4pt, label) }
      for (y, label) in it.y_ticks { place(dx: -63pt, dy: y * 1pt - 2.5pt, box(width: 60pt, align(right, label))) }
      for (inset, y, label) in it.levels {
        place(right, dx: -3pt - inset * 1pt, dy: y * 1pt - 8pt, box(fill: white, outset: 1.3pt, label))
      }
      if it.empty { centred(it.width / 2, height / 2, emph("No values")) }
      centred(it.width / 2, height + 14pt, text(quiet, it.x_label))
      place(dx: -43pt, rotate(-90deg, reflow: true, box(width: height, align(center, text(quiet, it.y_label)))))
    })
    let sample(svg) = box(baseline: 1pt, image(bytes(svg), format: "svg", width: 16pt))
    it.legend.map(((svg, label)) => box[#sample(svg) #label]).join(h(1.4em))
  })
})

#let warning(body) = block(width: 100%, fill: luma(243), stroke: (left: 2.5pt), inset: (left: 8pt, rest: 5pt),
  spacing: 0.5em, text(9pt)[*Warning.* #words(body)])

#let kinds = (
  heading: it => heading(level: 2, words(it.text)),
  plain: it => block(sticky: it.leads, words(it.text)),
  note: it => block(sticky: it.leads, text(8.5pt, quiet, words(it.text))),
  formula: it => block(sticky: it.leads, inset: (left: 1.5em), text(9.5pt, words(it.text))),
  warning: it => warning(it.text),
  facts: facts,
  table: ruled,
  plot: plot,
)

#grid(columns: (1fr, auto), column-gutter: 1em, row-gutter: 10pt,
  text(21pt, ink, weight: "bold", words(report.title)), stamp(10pt),
  grid.cell(colspan: 2, inset: (bottom: 10pt), text(12pt, words(report.subtitle))),
  grid.hline(stroke: 1.2pt + ink))

#if report.substituted {
  warning("This report's fonts lack some letters. Each is shown by its Unicode number in brackets; "
    + "the workbook has the letters themselves.")
}

#for section in report.sections {
  if section.new_page { pagebreak(weak: true) }
  heading(level: 1, words(section.title))
  for it in section.blocks { kinds.at(it.kind)(it) }
}
