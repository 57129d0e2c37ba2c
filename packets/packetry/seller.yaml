display_name: Packetry Samples
github_ids: []
