version: 1.0.0
type: skill
title: Finding data in a Packetry registry
description: >-
  Teaches an agent to search a registry, check a data set's rights and limits against its task,
  install it with its hashes verified, and cite it.
category: operations
tags: [packetry, search, data]
known_limitations: >-
  Written by a language model. Its commands are tested, but how well an agent follows it was not measured.
  It reads a licence's flags and gives no legal advice.
prepared_by: agent
requires:
  tools: [packetry]

packet_manifest:
  sources:
    - type: synthesized
      citation: Original text, written by a language model for Packetry Samples in December 2026

rights_block:
  rights_origin: ORIGINATOR
  source_statement: Original work of Packetry Samples, under the MIT licence in this packet's LICENSE file.
  license: { family: MIT, identifier: MIT }
  update_pattern: EDITIONED
  training_allowed: true
  redistribution_allowed: true
  personal_data_sensitive: false

rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true

publication_metadata:
  title: Finding data in a Packetry registry
  publisher_name: Packetry Samples
  publisher_role: SELF_PUBLISHED
  publication_date: 2026-12-20
  language: en
