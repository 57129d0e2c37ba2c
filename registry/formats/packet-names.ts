// A packet's name is `seller/slug`, and its listing's id `seller--slug`. The site's scripts use these too.

export function sellerIn(packetName: string): string {
  return packetName.slice(0, packetName.indexOf('/'));
}

export function slugIn(packetName: string): string {
  return packetName.slice(packetName.indexOf('/') + 1);
}

export function listingId(packetName: string): string {
  return packetName.replace('/', '--');
}

export function packetNameOf(id: string): string {
  return id.replace('--', '/');
}
