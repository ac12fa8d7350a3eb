"""The look of a resource's page. The page's security policy allows this text, by its hash."""

STYLE = """
:root { color-scheme: light dark; --paper: #fbf9f4; --ink: #23201b; --soft: #6b6459;
  --rule: #e0dacd; --link: #8a2d1b; --added: #256b3b; --removed: #a32626 }
@media (prefers-color-scheme: dark) {
  :root { --paper: #1a1917; --ink: #ece7dc; --soft: #a69e8f; --rule: #38352f; --link: #f0a68a;
    --added: #86cf9b; --removed: #f59a9a } }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 62rem; padding: 3.5rem 1.25rem; background: var(--paper);
  color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1, h2, .lead { font-family: "Iowan Old Style", Palatino, Georgia, serif; font-weight: 400 }
h1 { margin: .2rem 0 .5rem; font-size: clamp(2rem, 6vw, 3.2rem); line-height: 1.12 }
h2 { margin: 3rem 0 .6rem; font-size: 1.5rem }
a { color: var(--link); text-decoration-thickness: 1px; text-underline-offset: .18em }
li a:not(:hover, :focus) { text-decoration-color: color-mix(in srgb, var(--link) 35%, transparent) }
.kinds { margin: 0; color: var(--soft); font-size: .8rem; letter-spacing: .12em;
  text-transform: uppercase }
.lead { margin: .5rem 0; max-width: 44rem; font-size: 1.2rem }
.quiet, small, summary, footer { color: var(--soft); font-size: .85rem }
small a { color: inherit }
dl, dd, ul { margin: 0; padding: 0; list-style: none }
dl > div { display: grid; grid-template-columns: 13rem 1fr; gap: .2rem 1.5rem; padding: .7rem 0;
  border-top: 1px solid var(--rule) }
dt { color: var(--soft) }
dd { min-width: 0 }
li { padding: .12rem 0 }
sup { line-height: 0 }
sup a { padding: .4rem .15rem; color: var(--soft); font-size: .7rem; text-decoration: none }
ol { padding-left: 1.6rem }
:target { background: var(--rule) }
.added, .removed { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1.5rem;
  align-items: baseline }
.text { white-space: pre-line }
summary { cursor: pointer; padding: .2rem 0 }
.added b { color: var(--added) }
.removed b { color: var(--removed) }
.added b, .removed b { display: inline-block; min-width: 5.2rem; font-size: .85rem }
nav { display: flex; gap: 1.5rem; margin: 1rem 0 }
footer { margin-top: 3.5rem; padding-top: 1rem; border-top: 1px solid var(--rule) }
@media (max-width: 42rem) { body { padding-top: 2rem } dl > div { grid-template-columns: 1fr } }
"""
