"""Twenty things that people ask of the Tate's collection."""

_PREFIXES = (
    "PREFIX tate: <http://example.org/tate/> PREFIX artist: <http://example.org/tate/artist/>"
    " PREFIX subject: <http://example.org/tate/subject/>"
    " PREFIX dbo: <http://dbpedia.org/ontology/> "
)
_QUESTIONS = {
    "one record": "SELECT ?p ?o { <http://example.org/tate/artwork/T05010> ?p ?o }",
    "an artist's works, OPTIONAL": """SELECT ?work ?title ?year ?medium {
        ?work schema:creator [ schema:name "Pablo Picasso" ] ; schema:name ?title
        OPTIONAL { ?work schema:dateCreated ?year }
        OPTIONAL { ?work schema:artMedium ?medium } }""",
    "two subjects at once": """SELECT ?work ?title {
        ?work schema:about subject:557, subject:1865 ; schema:name ?title }""",
    "a chain of five": """SELECT DISTINCT ?name ?movement {
        ?work schema:creator ?artist ; dbo:movement/skos:prefLabel ?movement .
        ?artist schema:birthPlace/schema:name "London, United Kingdom" ; schema:name ?name }""",
    "a triangle": """SELECT ?work ?movement {
        ?work dbo:movement ?movement ; schema:creator ?artist . ?artist dbo:movement ?movement }""",
    "a numeric filter": """SELECT ?work ?width ?height {
        ?work tate:widthMm ?width ; tate:heightMm ?height
        FILTER (?width > 2000 && ?height > 2 * ?width) }""",
    "a regular expression": """SELECT ?work ?title {
        ?work schema:name ?title FILTER REGEX(?title, "^self.portrait", "i") }""",
    "string functions, BIND": """SELECT ?artist ?caption {
        ?artist a schema:Person ; schema:name ?name ; schema:birthDate ?born
        BIND (CONCAT(UCASE(?name), ", b. ", STR(?born)) AS ?caption)
        FILTER STRSTARTS(STR(?born), "18") }""",
    "UNION, VALUES": """SELECT ?artist ?work ?role {
        VALUES ?artist { artist:38 artist:199 artist:108 artist:1767 }
        { ?work schema:creator ?artist BIND ("creator" AS ?role) }
        UNION { ?work schema:contributor ?artist BIND ("contributor" AS ?role) } }""",
    "NOT EXISTS": """SELECT ?work {
        ?work schema:artform "painting"@en FILTER NOT EXISTS { ?work schema:dateCreated [] } }""",
    "MINUS": """SELECT ?artist {
        ?artist schema:gender "Female" MINUS { ?artist schema:deathDate [] } }""",
    "a path down a hierarchy": """SELECT DISTINCT ?work {
        ?work schema:about/skos:broader+ subject:67 }""",
    "a path up a hierarchy": """SELECT DISTINCT ?label {
        [] schema:creator artist:1767 ; schema:about/skos:broader*/skos:prefLabel ?label }""",
    "counts by class": "SELECT ?class (COUNT(*) AS ?n) { [] a ?class } GROUP BY ?class",
    "the top ten subjects": """SELECT ?subject (COUNT(*) AS ?n) { [] schema:about ?subject }
        GROUP BY ?subject ORDER BY DESC(?n) ?subject LIMIT 10""",
    "aggregates, HAVING": """SELECT ?form (MAX(?width) AS ?widest) (ROUND(AVG(?width)) AS ?mean) {
        [] schema:artform ?form ; tate:widthMm ?width } GROUP BY ?form HAVING (COUNT(*) > 100)""",
    "a subquery": """SELECT ?name ?n {
        { SELECT ?artist (COUNT(DISTINCT ?work) AS ?n) {
            ?work schema:artform "sculpture"@en ; schema:creator ?artist } GROUP BY ?artist }
        ?artist schema:name ?name FILTER (?n >= 10) }""",
    "a sorted page": """SELECT ?work ?year ?title {
        ?work tate:acquisitionYear ?year ; schema:name ?title }
        ORDER BY DESC(?year) ?work LIMIT 50 OFFSET 100""",
    "ASK": """ASK { ?work schema:about subject:3592 ; schema:creator/schema:gender "Female" }""",
    "CONSTRUCT": """CONSTRUCT { ?artist foaf:made ?work . ?work dcterms:title ?title } {
        ?work schema:artform "sculpture"@en ; schema:creator ?artist ; schema:name ?title }""",
}

QUESTIONS = {name: _PREFIXES + query for name, query in _QUESTIONS.items()}
