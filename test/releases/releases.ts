/** Every release that the present code is held to, oldest first. */
export const RELEASES = [{ version: '0.1.0', commit: '94d78cdfc507c1ebae5c4f84297842c4ccbff6a4' }];

/** The `since` of a feature that no release has yet. */
export const UNRELEASED = 'unreleased';
