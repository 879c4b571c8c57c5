// dbus-next loads this as it starts, but uses it only for introspection.
const real = () => require('../../node_modules/xml2js');

exports.Builder = class {
  constructor(options) {
    this.buildObject = (object) => new (real().Builder)(options).buildObject(object);
  }
};

exports.Parser = class {
  parseString = (...args) => new (real().Parser)().parseString(...args);
};
