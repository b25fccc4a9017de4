import { arg, desc, field, if_, ifSome, type Text, t, text } from 'bilevel';
import { Customer, Employee, high, Invoice } from './nodes.ts';

const Tier = t.enum('Tier', ['GOLD', 'STANDARD'], {
  description: 'How much a customer has spent.',
});

// Logic is shared as an ordinary function. This one takes a customer's row or an employee's.
function fullName(person: { first_name: Text; last_name: Text }): Text {
  return text`${person.first_name} ${person.last_name}`;
}

Customer.fields((self) => {
  const lifetimeValue = self.invoices.sum((invoice) => invoice.total);
  return {
    customerId: self.customer_id,
    fullName: fullName(self),
    company: self.company,
    supportRepName: field(
      { description: 'Who looks after this customer, or "unassigned".' },
      ifSome(self.support_rep, (rep) => fullName(rep), 'unassigned'),
    ),
    invoiceCount: self.invoices.count(),
    lifetimeValue: field({ description: 'All that this customer has been billed.' }, lifetimeValue),
    tier: field(
      { description: 'GOLD once the lifetime value reaches 45.', type: Tier },
      if_(lifetimeValue.gte(45), 'GOLD', 'STANDARD'),
    ),
    recentInvoices: field(
      {
        description: 'The latest invoices, starting with the last one issued.',
        args: { limit: arg(t.int, { default: 3 }) },
      },
      ({ limit }) =>
        Invoice.from(
          self.invoices
            .orderBy((invoice) => [desc(invoice.invoice_date), desc(invoice.invoice_id)])
            .take(limit),
        ),
    ),
  };
});

Invoice.fields((self) => ({
  invoiceId: self.invoice_id,
  issuedAt: self.invoice_date,
  total: self.total,
  country: self.billing_country,
  customer: Customer.from(self.customer),
}));

Employee.fields((self) => ({
  employeeId: self.employee_id,
  fullName: fullName(self),
  manager: Employee.from(self.manager),
  reports: Employee.from(self.reports),
}));

const customer = field({ args: { id: t.int } }, ({ id }) =>
  Customer.from(high.root.customer.find(id)),
);

high.subscription(() => ({ customer }));

high.query((root) => ({
  customer,
  customers: field({ args: { limit: arg(t.int, { default: 20 }) } }, ({ limit }) =>
    Customer.from(root.customer.take(limit)),
  ),
  employee: field({ args: { id: t.int } }, ({ id }) => Employee.from(root.employee.find(id))),
}));
