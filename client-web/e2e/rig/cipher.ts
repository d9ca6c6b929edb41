// The protocol's encryption, written apart from the client's so that each checks the other.
import { createCipheriv, createDecipheriv, pbkdf2Sync, randomBytes } from "node:crypto";

export class Cipher {
  constructor(secret) {
    const derive = (salt) => pbkdf2Sync(secret, Buffer.from(salt, "hex"), 250_000, 64, "sha512");
    const first = derive("91e92c99e7adfeba289a16ac86c6a5b4");
    this.hash = first.toString("hex", 0, 32);
    this.quickKey = first.subarray(32);
    this.key = derive("91e92c99e7adfdcaf2a6da2c6a5b4000").subarray(0, 32);
  }

  encrypt(plaintext) {
    const nonce = randomBytes(12);
    const cipher = createCipheriv("aes-256-gcm", this.key, nonce);
    return Buffer.concat([nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]).toString("base64");
  }

  /** The message inside the envelope. */
  open(message, key = this.key) {
    const bytes = Buffer.from(message, "base64");
    const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(-16));
    return JSON.parse(Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()])).inner;
  }

  openWithEither(message) {
    try {
      return this.open(message, this.quickKey);
    } catch {
      return this.open(message);
    }
  }
}
