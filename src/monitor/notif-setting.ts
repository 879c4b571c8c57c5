import { UserError } from '../util/errors.ts';
import { PROPERTIES, type Property, propertyNamed } from './properties.ts';

/** One use of `--notif`. */
export interface NotifSetting {
  enable: boolean;
  property: Property | 'all';
}

export function notifSetting(enable: boolean, name: string): NotifSetting {
  return { enable, property: name.toLowerCase() === 'all' ? 'all' : propertyNamed(name) };
}

export function parseNotifSetting([verb, name]: [string, string]): NotifSetting {
  if (verb === 'enable' || verb === 'disable') return notifSetting(verb === 'enable', name);
  throw new UserError(`--notif takes "enable" or "disable", then a property, not "${verb}".`);
}

export function applySetting(enabled: Set<Property>, { enable, property }: NotifSetting): void {
  for (const each of property === 'all' ? PROPERTIES : [property]) {
    if (enable) enabled.add(each);
    else enabled.delete(each);
  }
}

/** All are enabled by default. If the first setting enables one, the others start off. */
export function enabledBy(settings: readonly NotifSetting[]): Set<Property> {
  const enabled = new Set(settings[0]?.enable ? [] : PROPERTIES);
  for (const setting of settings) applySetting(enabled, setting);
  return enabled;
}
