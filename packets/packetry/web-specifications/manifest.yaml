version: 1.0.0
type: dataset
title: Web specifications
description: >-
  Titles, issuing bodies, statuses and citations of 834 web specifications from W3C, WHATWG, IETF,
  Ecma International, Khronos and others. As of 2026-11-25.
category: standards
tags: [web, standards, w3c, whatwg, ietf, citations]
intended_uses:
  - Cite a web specification
  - Find what replaced a discontinued specification
  - Seed a documentation index
known_limitations: >-
  A curated list of metadata, without the text or dates of the specifications. Statuses change, and many
  entries are drafts. The source's status is Editor's Draft even for some ratified Khronos extensions.
  It gives no version for 538 rows. Jurisdiction is a constant that we add.
  The source's three ISO/IEC entries are left out, because its README puts data from ISO under another licence.
price_cents: 0
freshness_sensitive: true
prepared_by: agent

packet_manifest:
  packet_family: REFERENCE_DATA
  packet_kind: standards_spec_metadata.v1
  build_recipe_ref: RECIPE.md
  sources:
    - type: public
      url: https://github.com/w3c/browser-specs
      citation: W3C browser-specs project, web-specs 4.22.0, index.json
      retrieved_at: 2026-12-20
  structure:
    fields:
      - name: shortname
        type: string
        description: The source's unique name for the specification. The key.
      - name: title
        type: string
        description: The title, as the source gives it.
      - name: issuing_body
        type: string
        description: The organization that owns the specification, from the source's organization property.
      - name: version
        type: string
        description: The level or version from the source's seriesVersion property, or "unversioned" where it gives none.
      - name: status
        type: string
        description: The status of the latest published W3C snapshot if there is one, otherwise of the latest draft or living text.
      - name: standing
        type: string
        description: The source's rough assessment, one of good, pending and discontinued.
      - name: obsoleted_by
        type: string
        description: Short names of the replacements of a discontinued specification, separated by spaces. Otherwise empty.
      - name: targets_browsers
        type: boolean
        description: Whether the source puts the specification in its browser category.
      - name: jurisdiction
        type: string
        description: Always INTERNATIONAL. Added by us, not taken from the source, and no statement of legal force.
      - name: url
        type: string
        description: The versioned but undated address of the specification.
      - name: citation
        type: string
        description: The issuing body, title and URL, joined by us with commas.

rights_block:
  rights_origin: PUBLIC_DOMAIN
  source_statement: Derived from web-specs 4.22.0, whose package.json declares the data to be under CC0 1.0.
  license:
    family: CC0
    identifier: CC0-1.0
    url: https://creativecommons.org/publicdomain/zero/1.0/
  update_pattern: SNAPSHOT
  training_allowed: true
  redistribution_allowed: true
  citation_required: false
  personal_data_sensitive: false

rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true

publication_metadata:
  title: web-specs
  publisher_name: World Wide Web Consortium (W3C)
  publisher_role: STANDARDS_BODY
  version_number: 4.22.0
  publication_date: 2026-11-25
  last_reviewed_at: 2026-12-20
  language: en

assets:
  - path: web-specifications.csv
    asset_role: PRIMARY
  - path: RECIPE.md
    asset_role: EVIDENCE
