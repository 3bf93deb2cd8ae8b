import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkPassword } from '../../../engine/modules/passwords.ts';

// Hashes of "open sesame", made with OpenSSL and the C library's crypt.
const HASHES = [
  '$apr1$saltsalt$HIDXe7D36X22w1CH4M1cQ.',
  '$1$saltsalt$Yo6tRKYGO/jWyb1etwHDS/',
  '$5$saltsalt$yrhPKxCqiWcCE9h0g86j6Ugz7SDFdFm.BjU.d8RaQnC',
  '$6$saltsalt$e/5XKibXPLqVcfjpD.ouauaJrAOL5V0uo80Lt7n7EbRdRiCx3HbQ90yjOHr.G0T.mx79PEMRy8nmtr0qSYhQp1',
  'ab/G8gtZdMwak',
  '$2y$04$abcdefghijklmnopqrstuu/LVz6MZlItEy42I2juLihZ66HnQx/cy',
  '$5$rounds=1000$salt$fn6nUx.sE0fgz/VX03yrwL05pkenQ/0yTOmQ37f3fd4',
  '{SHA}W8r/fyL/UzygmbNAjq2HbA67qac=',
  '{SSHA}hN5uxFJUEWCPg56kk42tnVCdJ61zYWx0',
];

test('each kind of hash takes its password and no other', () => {
  for (const hash of [...HASHES, '{PLAIN}open sesame']) {
    assert.equal([checkPassword('open sesame', hash), checkPassword('shut sesame', hash)], [true, false], hash);
  }
});

test('a hash of an unknown kind, or one too costly to check, has no verdict', () => {
  for (const hash of ['$y$j9T$abc$def', `$2y$31$${'a'.repeat(53)}`, '$6$rounds=999999999$a$b'])
    assert.is(checkPassword('a', hash), undefined, hash);
});

test.run();
