version: 1.0.0
type: dataset
title: Checking a data table before release
description: >-
  A 13-step procedure for checking a table's rights, keys, values and changes before you publish it,
  with a worked example and a checklist that a person or an agent can follow.
category: operations
tags: [data-quality, checklist, procedure, publishing]
intended_uses:
  - Check a table before publishing it
  - Instruct an agent that prepares data
  - Start a team's release checklist
known_limitations: >-
  Written by a language model, and not based on a standard or tried on production releases. It covers one
  table at a time, with examples for CSV only. It does not assess statistical bias or replace legal or privacy advice.
price_cents: 0
prepared_by: agent

packet_manifest:
  packet_family: WORKFLOW_SOP
  packet_kind: procedure.v1
  sources:
    - type: synthesized
      citation: Original text, written by a language model for Packetry Samples in December 2026
  structure:
    fields:
      - name: step
        type: integer
        description: The number of the step in procedure.md. The key.
      - name: stage
        type: string
        description: The part of the procedure, one of define, file, values, compare and release.
      - name: check
        type: string
        description: The title of the step.
      - name: passes_when
        type: string
        description: The condition for passing.
      - name: evidence_to_keep
        type: string
        description: What to record with the release.
      - name: on_failure
        type: string
        description: Either block (stop the release) or disclose (state it in the known limitations).

rights_block:
  rights_origin: ORIGINATOR
  source_statement: Original work of Packetry Samples, dedicated to the public domain under CC0 1.0 by this packet's LICENSE file.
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
  title: Checking a data table before release
  publisher_name: Packetry Samples
  publisher_role: SELF_PUBLISHED
  version_number: 1.0.0
  publication_date: 2026-12-20
  last_reviewed_at: 2026-12-20
  language: en

ai_metadata:
  token_count: 1716 # both PRIMARY files, in o200k_base, counted with gpt-tokenizer 4.1.2
  includes_examples: true

assets:
  - path: procedure.md
    asset_role: PRIMARY
  - path: checklist.csv
    asset_role: PRIMARY
