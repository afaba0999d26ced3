/** The parts of the server that keep state, made once and joined. */
import { type Connection, TextDocuments } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Activities } from "./activities";
import { Client } from "./client";
import { Diagnostics } from "./diagnostics";
import { Files } from "./files";
import { Hovers } from "./hover";
import { Listings } from "./listings";
import { ManifestLints } from "./manifests";
import { Results } from "./results";
import { Runner } from "./runner";

export class Services {
  readonly documents = new TextDocuments(TextDocument);
  readonly files = new Files(this.documents);
  readonly hovers = new Hovers();
  readonly results: Results = new Results(() => this.diagnostics.publishSoon());
  readonly client: Client;
  readonly diagnostics: Diagnostics;
  readonly activities: Activities;
  readonly manifests: ManifestLints;
  readonly runner: Runner = new Runner(this);
  readonly listings: Listings = new Listings(this);

  constructor(connection: Connection) {
    this.client = new Client(connection);
    this.diagnostics = new Diagnostics(this.client, this.results);
    this.activities = new Activities(this.client);
    this.manifests = new ManifestLints(this.files, this.diagnostics);
  }
}
