import semver from 'semver';
import { listSome } from '../../../base/phrases.ts';
import { mustStayOutOfGit } from '../../model/packet.ts';
import { blocked, incomplete, type Requirement, type Section } from '../requirement.ts';

const offerValid: Requirement = {
  id: 'OFFER_VALID',
  level: 'required',
  appliesTo: ['all_packets'],
  summary: 'Make an offer that the registry can honour, and give a reason for a withdrawal.',
  fields: [
    'price_cents',
    'status',
    'status_reason',
    'withdrawn_versions',
    'min_buyer_tier',
    'rights_passport.delivery_mode',
  ],
  checked:
    'The price is 0 or at least 50 cents, an OPEN_PUBLIC packet is free, delivery is by download, and a withdrawal has its reason.',
  *check({ manifest }) {
    const { access_mode, delivery_mode } = manifest.rights_passport;
    if (access_mode === 'OPEN_PUBLIC' && manifest.price_cents > 0) {
      yield blocked(
        ['price_cents'],
        'The packet has a price, but OPEN_PUBLIC lets anyone download it.',
        'Set rights_passport.access_mode to STANDARD_PURCHASE, or the price to 0.',
      );
    }
    if (access_mode === 'OPEN_PUBLIC' && manifest.min_buyer_tier !== 'REGISTERED') {
      yield blocked(
        ['min_buyer_tier'],
        'An OPEN_PUBLIC packet needs no account, so no tier can be enforced.',
        'Remove min_buyer_tier, or choose another access mode.',
      );
    }
    if (delivery_mode === 'API_QUERY') {
      yield blocked(
        ['rights_passport', 'delivery_mode'],
        'API_QUERY delivery is not offered yet.',
        'Use STANDARD_DOWNLOAD.',
      );
    }
    if (manifest.status === 'WITHDRAWN' && !manifest.status_reason) {
      yield incomplete(['status'], 'A withdrawal needs a reason.', 'Add status_reason. Buyers will see it.');
    }
    for (const version of Object.keys(manifest.withdrawn_versions)) {
      if (manifest.version && semver.gt(version, manifest.version)) {
        yield blocked(
          ['withdrawn_versions', version],
          `${version} is higher than the packet's version, ${manifest.version}.`,
          'Versions only go up. Keep the highest as version, and withdraw it here.',
        );
      }
    }
  },
};

const paidAssetsPrivate: Requirement = {
  id: 'PAID_ASSETS_PRIVATE',
  level: 'required',
  appliesTo: ['paid_packets', 'gated_packets'],
  summary: 'Keep paid and gated files out of a public repository, unless you choose to show them.',
  fields: ['public_assets', 'preview_rows', 'assets[].public'],
  checked:
    'In a public repository each such file is staged or marked public, or public_assets is true. No staged file is in Git.',
  notChecked: "The repository's history, and its visibility beyond what packetry.yaml says.",
  *check(packet) {
    const { manifest, assets, files } = packet;
    const committed = new Set(files.filter((file) => file.kind === 'file' && !file.ignored).map(({ path }) => path));
    for (const { path, declared } of assets) {
      if (declared?.entry.staged && committed.has(path)) {
        yield blocked(
          { file: path },
          'This file is staged, but Git does not ignore this copy of it.',
          '`packetry publish` has Git ignore it. If it was committed, remove it from that commit.',
        );
      }
    }
    const exposed = assets.filter((asset) => mustStayOutOfGit(packet, asset) && !asset.declared?.entry.staged);
    const [first] = exposed;
    if (!first) return;
    yield blocked(
      first.declared ? ['assets', first.declared.index, 'path'] : ['price_cents'],
      `The packet is ${manifest.price_cents > 0 ? 'paid' : 'gated'}, but anyone can read ${listSome(exposed.map(({ path }) => path))} in this public repository.`,
      'Run `packetry publish`, which stages them to keep them out of Git, or set "public_assets: true" if you accept that. If the repository is private, packetry.yaml must say so.',
    );
  },
};

export const offerSection: Section = { title: 'The offer', requirements: [offerValid, paidAssetsPrivate] };
