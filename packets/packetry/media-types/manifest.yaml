version: 1.0.0
type: dataset
title: Media types and file extensions
description: >-
  2,522 media (MIME) types by top-level type and suffix, with file extensions, default charset and
  compressibility where known. From mime-db 1.54.0, as of 2025-03-17.
category: software
tags: [mime, media-types, file-extensions, http, parquet]
intended_uses:
  - Choose a Content-Type for a file name
  - Group files by kind
  - Decide which responses to compress
known_limitations: >-
  Types registered after March 2025 are missing. Only 1,015 types have extensions and 822 have a value for
  compressible. An extension can belong to several types, and says nothing certain about a file's content.
  Some types are not registered with IANA.
price_cents: 0
prepared_by: agent

packet_manifest:
  packet_family: TAXONOMY
  packet_kind: taxonomy.v1
  build_recipe_ref: RECIPE.md
  sources:
    - type: public
      url: https://github.com/jshttp/mime-db
      citation: jshttp, mime-db 1.54.0, db.json
      retrieved_at: 2026-12-20
  structure:
    fields:
      - name: media_type
        type: string
        description: The full name in lower case, such as image/svg+xml. The key.
      - name: top_level_type
        type: string
        description: The part before the slash, which is the type's parent class.
      - name: subtype
        type: string
        description: The part after the slash.
      - name: suffix
        type: string
        description: The text after the subtype's last plus sign, such as xml. Null if there is none.
      - name: extensions
        type: string
        description: File extensions without dots, separated by spaces, in the source's order. Null if none is known.
      - name: charset
        type: string
        description: The default charset. Null if the source gives none.
      - name: compressible
        type: boolean
        description: Whether such data typically compresses. Null if unknown.
      - name: source
        type: string
        description: Where mime-db found the type, one of iana, apache and nginx. We write custom where it names no source.

rights_block:
  rights_origin: LICENSED
  source_statement: Derived from mime-db 1.54.0, whose LICENSE file grants the MIT licence. That notice ships with this packet and must stay with copies.
  license:
    family: MIT
    identifier: MIT
  update_pattern: SNAPSHOT
  training_allowed: true
  redistribution_allowed: true
  citation_required: true
  personal_data_sensitive: false

rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true

publication_metadata:
  title: mime-db
  publisher_name: jshttp
  publisher_role: OPEN_LICENSE
  version_number: 1.54.0
  publication_date: 2025-03-17
  last_reviewed_at: 2026-12-20
  language: en

assets:
  - path: media-types.parquet
    asset_role: PRIMARY
  - path: RECIPE.md
    asset_role: EVIDENCE
