import { create } from '../../assembly/memory';
import { network } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { Source } from '../../assembly/source';

@unmanaged
class Profile {
  factor: f64;
  source: Source;
}

function rescale(profile: Profile, roster: Roster): void {
  profile.source.rescale(roster.value / profile.factor);
  profile.factor = roster.value;
}

export function addProfile(source: Source, roster: Roster): void {
  const profile = create<Profile>();
  profile.factor = 1;
  profile.source = source;
  source.profile = roster;
  network.starts = roster.follow(network.starts, rescale.index, profile);
}
