version: 1.0.0
type: dataset
title: Country codes
description: Two countries and their codes.
known_limitations: Only two countries.
packet_manifest:
  packet_kind: reference_table.v1
  sources:
    - type: synthesized
      citation: Written for this test.
  structure:
    fields:
      - name: code
        description: The code.
      - name: name
        description: The name.
rights_block:
  rights_origin: ORIGINATOR
  source_statement: Compiled by the seller.
  license:
    family: CC0
    identifier: CC0-1.0
  update_pattern: SNAPSHOT
  training_allowed: true
rights_passport:
  access_mode: STANDARD_PURCHASE
  agent_access_allowed: true
assets:
  - path: data.csv
    asset_role: PRIMARY
price_cents: 500
public_assets: true
