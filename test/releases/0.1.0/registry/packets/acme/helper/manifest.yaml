version: 1.1.0
type: skill
title: Country codes
description: Two countries and their codes.
known_limitations: Only two countries.
packet_manifest:
  sources:
    - type: synthesized
      citation: Written for this test.
rights_block:
  rights_origin: ORIGINATOR
  source_statement: Compiled by the seller.
  license:
    family: CC0
    identifier: CC0-1.0
  update_pattern: SNAPSHOT
  training_allowed: true
rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true
