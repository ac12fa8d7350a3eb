"""What search assumes of SKOS, Dublin Core, schema.org and CIDOC CRM, in an operator's terms."""

from typing import Any

PREFIXES = {
    "aat": "http://vocab.getty.edu/aat/",
    "crm": "http://www.cidoc-crm.org/cidoc-crm/",
    "dbo": "http://dbpedia.org/ontology/",
    "org": "http://www.w3.org/ns/org#",
    "prov": "http://www.w3.org/ns/prov#",
    "skosxl": "http://www.w3.org/2008/05/skos-xl#",
}


def _each(groups: dict[float, str]) -> dict[str, float]:
    return {name: weight for weight, names in groups.items() for name in names.split()}


_NAMES = """crm:P1_is_identified_by crm:P48_has_preferred_identifier crm:P87_is_identified_by
    crm:P102_has_title crm:P131_is_identified_by crm:P149_is_identified_by
    skosxl:prefLabel skosxl:altLabel"""
_SPELLINGS = "rdf:value crm:P190_has_symbolic_content skosxl:literalForm"
_TITLES = "skos:prefLabel schema:name dcterms:title dc:title foaf:name"

_LABELS = {
    1.0: f"{_TITLES} skosxl:prefLabel",
    0.95: "rdfs:label",
    0.9: "crm:P102_has_title crm:P131_is_identified_by crm:P149_is_identified_by schema:headline",
    0.85: "skos:altLabel skosxl:altLabel schema:alternateName dcterms:alternative",
    0.7: "crm:P1_is_identified_by crm:P87_is_identified_by",
    0.5: "skos:hiddenLabel skos:notation crm:P48_has_preferred_identifier",
}

# A link of weight 1 leads to a part of a resource, such as its name or its making.
_WEIGHTS = {
    1.0: f"""{_TITLES} {_NAMES} {_SPELLINGS} rdfs:label
        crm:P108i_was_produced_by crm:P94i_was_created_by org:hasMembership""",
    0.9: """skos:altLabel schema:alternateName dcterms:alternative schema:headline
        schema:identifier dcterms:identifier dc:identifier skos:notation
        schema:creator schema:author schema:artist dcterms:creator dc:creator foaf:maker
        crm:P14_carried_out_by""",
    0.8: "skos:hiddenLabel foaf:givenName foaf:familyName schema:givenName schema:familyName",
    0.7: """schema:about dcterms:subject dc:subject foaf:depicts
        crm:P62_depicts crm:P129_is_about crm:P138_represents""",
    0.6: """skos:broader skos:broadMatch skos:closeMatch schema:contributor dcterms:contributor
        dc:contributor schema:keywords dbo:movement schema:artMedium schema:artform schema:material
        dcterms:medium dcterms:spatial crm:P2_has_type crm:P45_consists_of
        crm:P65_shows_visual_item crm:P128_carries crm:P127_has_broader_term
        crm:P89_falls_within""",
    0.4: """rdf:type rdfs:comment skos:definition schema:description dcterms:description
        dc:description dcterms:abstract dcterms:isPartOf schema:isPartOf skos:related
        crm:P3_has_note crm:P129i_is_subject_of crm:P106_is_composed_of""",
    0.3: """skos:note skos:scopeNote schema:birthPlace schema:deathPlace crm:P7_took_place_at
        org:organization org:role crm:P67i_is_referred_to_by crm:P4_has_time-span""",
    0.2: "crm:* schema:creditText dcterms:source dcterms:isReplacedBy rdfs:seeAlso",
    0.1: "skos:inScheme skos:topConceptOf dcterms:rights dcterms:license",
    # From a term to its parent is worth one step, but none beyond.
    0.06: "skos:narrower skos:narrowMatch crm:P127i_has_narrower_term crm:P89i_contains",
    0.0: """prov:* skos:changeNote skos:editorialNote skos:hasTopConcept rdfs:domain rdfs:range
        crm:P1i_identifies crm:P102i_is_title_of crm:P131i_identifies crm:P108_has_produced
        crm:P94_has_created crm:P14i_performed crm:P62i_is_depicted_by crm:P2i_is_type_of
        crm:P45i_is_incorporated_in crm:P52i_is_current_owner_of""",
}

_MADE = "crm:P108i_was_produced_by"
_BEGAN = "crm:P4_has_time-span/crm:P82a_begin_of_the_begin"

_LISTS = {
    "same": "owl:sameAs skos:exactMatch",
    "names": _NAMES,
    "spellings": f"{_SPELLINGS} rdfs:label",
    "auxiliary": """crm:E12_Production crm:E65_Creation crm:E17_Type_Assignment crm:E52_Time-Span
        crm:E54_Dimension crm:E63_Beginning_of_Existence crm:E64_End_of_Existence crm:E67_Birth
        crm:E69_Death crm:E33_Linguistic_Object crm:E35_Title crm:E41_Appellation
        crm:E42_Identifier crm:E82_Actor_Appellation crm:E47_Spatial_Coordinates skosxl:Label
        prov:Activity dcterms:ProvenanceStatement org:Membership""",
    "broader": """skos:broader schema:containedInPlace crm:P89_falls_within
        crm:P127_has_broader_term""",
    "notes": """skos:definition schema:description dcterms:description dc:description rdfs:comment
        skos:scopeNote""",
    "makers": f"""schema:creator schema:author dcterms:creator dc:creator foaf:maker
        {_MADE}/crm:P14_carried_out_by""",
    "images": """schema:thumbnailUrl foaf:thumbnail schema:image foaf:depiction
        crm:P138i_has_representation crm:P165i_is_incorporated_in""",
    "dates": f"""schema:dateCreated dcterms:created schema:birthDate schema:startDate
        schema:datePublished dcterms:date dc:date <http://nomisma.org/ontology#hasStartDate>
        {_MADE}/{_BEGAN} crm:P92i_was_brought_into_existence_by/{_BEGAN}
        crm:P98i_was_born/{_BEGAN} {_BEGAN}""",
    "latitudes": "geo:lat schema:latitude geo:location/geo:lat schema:geo/schema:latitude",
    "longitudes": "geo:long schema:longitude geo:location/geo:long schema:geo/schema:longitude",
}

DEFAULTS: dict[str, Any] = {
    "labels": _each(_LABELS),
    "weights": _each(_WEIGHTS) | {"*": 0.5},
    "inverses": {
        "skos:broader": "skos:narrower",
        "skos:broadMatch": "skos:narrowMatch",
        "skos:related": "skos:related",
        "skos:closeMatch": "skos:closeMatch",
        "crm:P108_has_produced": _MADE,
        "crm:P94_has_created": "crm:P94i_was_created_by",
        "crm:P14_carried_out_by": "crm:P14i_performed",
        "crm:P62_depicts": "crm:P62i_is_depicted_by",
        "crm:P1_is_identified_by": "crm:P1i_identifies",
        "crm:P102_has_title": "crm:P102i_is_title_of",
        "crm:P131_is_identified_by": "crm:P131i_identifies",
    },
} | {key: names.split() for key, names in _LISTS.items()}
